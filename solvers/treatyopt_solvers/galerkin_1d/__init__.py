"""The discontinuous Galerkin solver for one company or a quota share: the state is one number.

docs/grid.md derives its equation.
"""
