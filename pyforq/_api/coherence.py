"""Measures of coherence."""

from __future__ import annotations

from .._adapters.measuring import measure
from .._engine.measures import entrywise
from .._model.bases.spaces import Space
from .._model.checks.arguments import Dims, Endian, Indices
from .._model.checks.options import DEFAULT_TOLERANCE, check_validation_options
from .._model.core.docstrings import with_shared_text
from .._model.core.public_types import FloatOrArray, StateLike
from .._model.core.state_data import GivenMixture
from .._model.subsystems.selections import Arguments


@with_shared_text
def l1_coherence(
    rho: StateLike,
    dims: Dims | Space | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian | None = None,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
    validate: bool = True,
) -> FloatOrArray:
    """Return the l1-norm coherence, the sum of the moduli of the entries off the diagonal.

    That is ``Σ |ρ_jk|`` over j ≠ k, in the basis that ρ is written in. It runs from 0 to d − 1. A ket
    stands for its projector. With `keep` or `trace_out`, ρ is the reduced state, in the product basis of its
    subsystems. With ``validate=False`` it takes any matrix.

    Parameters
    ----------
    %(rho)s
    %(optional_part)s
    %(screened_checks)s

    Returns
    -------
    %(value)s

    %(measure_errors)s

    Examples
    --------
    >>> float(pyforq.l1_coherence([[0.5, 0.25j], [-0.25j, 0.5]]))
    0.5
    """
    options = check_validation_options(tol, normalize, validate)
    arguments = Arguments(dims, None, keep, trace_out, endian)
    forms_matrix = keep is not None or trace_out is not None or isinstance(rho, GivenMixture)
    return measure(entrywise.l1_coherence, [rho], arguments, options, work="light", forms_matrix=forms_matrix)
