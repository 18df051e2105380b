"""From what is known of the wiring to a curve and its band: the problem, its theories and its estimate."""
