"""Robustness through time: the history of the snapshots, and forecasts of their distribution."""
