"""Numerical kernels of treatyopt: arrays and numbers in, arrays and numbers out.

Nothing here is public. docs/architecture.md explains how the modules fit together.
"""
