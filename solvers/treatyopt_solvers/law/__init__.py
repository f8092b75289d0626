"""A claims law in the form that the grids read."""
