"""From any input to its nodes and edges. Start at `choices.py`, which has the order that every step here follows."""
