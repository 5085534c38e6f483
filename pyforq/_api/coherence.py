"""Measures of coherence."""

from __future__ import annotations

from .._adapters.measuring import read_any_matrix
from .._engine.measures import entrywise
from .._model.core.public_types import FloatOrArray, StateLike


def l1_coherence(rho: StateLike) -> FloatOrArray:
    """The l1-norm coherence Σ_{j≠k} |ρ_jk| of a matrix or a ket; a stack gives an array.

    >>> float(pyforq.l1_coherence([[1, 3 + 4j], [3 - 4j, 1]]))
    10.0
    """
    batches = read_any_matrix(rho)
    return batches.join_values([entrywise.l1_coherence(state.data, state.shape) for state, _ in batches])
