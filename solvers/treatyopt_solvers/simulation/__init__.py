"""Simulation. It shares no numerics with the grids, so that each checks the other."""
