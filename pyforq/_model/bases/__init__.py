"""This package describes what a `Space` contains: restricted bases, fermions and solvers' bases."""
