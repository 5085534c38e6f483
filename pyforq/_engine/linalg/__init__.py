"""Linear algebra that knows nothing of states: decompositions, low rank, blocks, Gell-Mann matrices."""
