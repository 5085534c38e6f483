"""Restricted bases, fermions and solvers' bases: everything that a `Space` holds."""
