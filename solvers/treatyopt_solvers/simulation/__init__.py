"""Monte Carlo simulation of paths, for any horizon and with investment.

It shares no numerics with the grids, so that each checks the other.
"""
