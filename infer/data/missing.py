"""What is said of nodes, or edges, with no value."""

from percolation.errors import option
from percolation.process import Removes


def fate(policy: str, parts: Removes) -> str:
    if policy == "draw":
        alike = "other nodes of its degree" if parts == "nodes" else "other edges between like degrees"
        return f"Each is taken to have a value like those of {alike} ({option('missing', 'draw')})."
    return "They always stay." if policy == "keep" else "They always go."


def missing_notices(name: str, missing: int, total: int, policy: str, parts: Removes = "nodes") -> list[str]:
    return [f"{name!r} has no value for {missing:,} of {total:,} {parts}. {fate(policy, parts)}"] if missing else []
