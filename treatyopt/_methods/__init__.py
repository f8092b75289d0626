"""Ways to compute the quantities of an evaluation. Each refuses what it does not support."""
