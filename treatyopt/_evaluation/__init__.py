"""Quantities on demand, each computed once. It does not know why it is asked."""
