"""Stored years: draw them once, and then cede and account for any programme on them.

docs/methods.md describes the method. Work is cut up in ways that do not depend on the number of
threads, and so neither do the results.
"""
