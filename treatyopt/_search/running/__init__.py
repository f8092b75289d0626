"""Running searches: the public functions, their workers and journals, and their results."""
