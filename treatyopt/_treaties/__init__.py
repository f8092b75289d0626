"""Treaties: how each claim and the premium are split. A treaty knows nothing of methods."""
