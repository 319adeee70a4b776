"""From peak periods to depths."""
