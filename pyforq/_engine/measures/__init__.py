"""The formulas of the measures: entropies, entanglement, distances, and the Schmidt decomposition."""
