"""Results as text, plots and reports. Nothing here computes an answer."""
