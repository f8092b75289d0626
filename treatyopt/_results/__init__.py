"""Fronts, comparisons and sweeps: data that can show and store itself, however it was found."""
