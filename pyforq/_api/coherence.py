"""Measures of coherence."""

from typing import Any

from .._adapters.measuring import of_any_matrix
from .._engine.measures.entrywise import l1_coherence as l1_of


def l1_coherence(rho: Any) -> Any:
    """The l1-norm coherence Σ_{j≠k} |ρ_jk| of a matrix or a ket; a stack gives an array.

    >>> float(pyforq.l1_coherence([[1, 3 + 4j], [3 - 4j, 1]]))
    10.0
    """
    return of_any_matrix(l1_of, rho)
