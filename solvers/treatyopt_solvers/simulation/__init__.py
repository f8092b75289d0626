"""Monte Carlo simulation in three stages: generate.py, cede.py and accounts.py.

It shares no numerics with the grids, so that each checks the other.
"""
