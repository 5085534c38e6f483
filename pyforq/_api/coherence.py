"""Measures of coherence."""

from __future__ import annotations

from .._adapters.containers import as_plain
from .._adapters.measuring import read_any_matrix
from .._engine.fast_paths import states as small_states
from .._engine.measures import entrywise
from .._model.core.docstrings import with_shared_text
from .._model.core.public_types import FloatOrArray, StateLike, as_result


@with_shared_text
def l1_coherence(rho: StateLike) -> FloatOrArray:
    """Return the l1-norm coherence, the sum of the moduli of the entries off the diagonal.

    That is ``Σ |ρ_jk|`` over j ≠ k, in the basis that ρ is written in. It is defined for any matrix, so
    nothing is checked or normalised. A ket stands for its projector.

    Parameters
    ----------
    %(rho)s

    Returns
    -------
    %(value)s

    %(probabilities_warning)s

    Examples
    --------
    >>> float(pyforq.l1_coherence([[1, 3 + 4j], [3 - 4j, 1]]))
    10.0
    """
    if (value := small_states.l1_coherence(as_plain(rho)[0])) is not None:
        return as_result(value)
    batches = read_any_matrix(rho)
    return batches.join_values([entrywise.l1_coherence(state.data, state.shape) for state, _ in batches])
