"""Premiums, from the figures that engines give."""
