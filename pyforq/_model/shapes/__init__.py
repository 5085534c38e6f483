"""This package reads an array's shape as a ket, an operator, a stack or a tensor, and checks `out`."""
