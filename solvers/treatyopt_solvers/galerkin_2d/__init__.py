"""The discontinuous Galerkin solver for layers: the state is both surpluses.

A claim is a jump along a curve in their plane. docs/grid.md describes the method.
"""
