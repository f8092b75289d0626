"""Numerical kernels of treatyopt: arrays and numbers in, arrays and numbers out.

Nothing here is public. docs/method.md explains how the modules fit together.
"""
