"""Measures that only add up the entries of a state."""

import numpy as np

from ..._model.core.numbers import Values
from ..linalg.gell_mann import components
from ..states.state import State


def purity(rho: State) -> Values:
    """Return Tr ρ²."""
    return rho.sum_of_squares()


def l1_coherence(rho: State) -> Values:
    """Return Σ |ρ_jk| over j ≠ k."""
    return rho.off_diagonal_moduli()


def bloch_vector(rho: State) -> Values:
    """Return Tr(Γ_j ρ) for each generalised Gell-Mann matrix Γ_j. A qubit's components are at most its trace."""
    vectors = rho.linear_function(components)
    bound = np.asarray(rho.trace)[..., None]
    return rho.clipped(vectors, -bound, bound) if rho.dimension == 2 else vectors
