"""Measures of coherence."""

from __future__ import annotations

from .._adapters.measuring import as_small_state, read_any_matrix
from .._adapters.reading.arguments import Arguments
from .._engine.fast_paths import states as small_states
from .._engine.measures import entrywise
from .._model.bases.spaces import Space
from .._model.checks.arguments import Dims, Endian, Indices
from .._model.core.docstrings import with_shared_text
from .._model.core.public_types import FloatOrArray, StateLike, as_result


@with_shared_text
def l1_coherence(
    rho: StateLike,
    dims: Dims | Space | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian | None = None,
) -> FloatOrArray:
    """Return the l1-norm coherence, the sum of the moduli of the entries off the diagonal.

    That is ``Σ |ρ_jk|`` over j ≠ k, in the basis that ρ is written in. It is defined for any matrix, so
    nothing is checked or normalised. A ket stands for its projector. With `keep` or `trace_out`, ρ is the
    reduced state, in the product basis of its subsystems.

    Parameters
    ----------
    %(rho)s
    %(optional_part)s

    Returns
    -------
    %(value)s

    %(probabilities_warning)s

    Examples
    --------
    >>> float(pyforq.l1_coherence([[1, 3 + 4j], [3 - 4j, 1]]))
    10.0
    """
    arguments = Arguments(dims, None, keep, trace_out, endian)
    if (value := small_states.l1_coherence(as_small_state(rho, arguments))) is not None:
        return as_result(value)
    batches = read_any_matrix(rho, arguments, "reduced")
    return batches.measure_values(lambda state, part: entrywise.l1_coherence(*entrywise.reduced(state, part)), "light")
