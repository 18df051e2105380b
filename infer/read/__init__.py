"""Files and objects become validated pairs, networks and snapshots. Nothing outside this package parses input."""
