"""How an array's shape is read: as a ket, an operator, a stack, a tensor, or as `out`."""
