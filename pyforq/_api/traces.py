"""The public partial traces."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike

from .._adapters.containers import unwrap
from .._adapters.containers.unwrapped import Unwrapped, leaves
from .._adapters.dispatch import dispatch
from .._adapters.reading.mixtures import refuse_mixture
from .._adapters.reading.selection import read
from .._engine.fast_paths import small_trace
from .._model.bases.spaces import Space
from .._model.checks.arguments import Dims, Endian, Indices, Mask
from .._model.core.docstrings import with_shared_text
from .._model.core.numbers import Array
from .._model.core.progress import watchers
from .._model.core.public_types import Container, StateLike
from .._model.core.state_data import LazyStack
from .._model.shapes.state_shapes import BLOCH, GENERAL, HERMITIAN, KET
from .._model.subsystems.selections import Arguments

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .keywords import TraceKeywords
    from .mixtures import Mixture


@overload
def partial_trace(
    state: Container, dims: Dims | Space | None = ..., ssys: Mask | None = ..., **keywords: Unpack[TraceKeywords]
) -> Container: ...
@overload
def partial_trace(
    state: Sequence[Container],
    dims: Dims | Space | None = ...,
    ssys: Mask | None = ...,
    **keywords: Unpack[TraceKeywords],
) -> list[Container]: ...
@overload
def partial_trace(
    state: Mixture, dims: Dims | Space | None = ..., ssys: Mask | None = ..., **keywords: Unpack[TraceKeywords]
) -> Any: ...  # an array, or objects like its kets
@overload
def partial_trace(
    state: ArrayLike, dims: Dims | Space | None = ..., ssys: Mask | None = ..., **keywords: Unpack[TraceKeywords]
) -> Array: ...
@with_shared_text
def partial_trace(
    state: StateLike,
    dims: Dims | Space | None = None,
    ssys: Mask | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian | None = None,
    out: Array | None = None,
) -> object:
    """Trace out subsystems of an operator or a ket.

    It is ``result[i, j] = Σ_t state[(i, t), (j, t)]``, where i and j run over the kept subsystems and t over
    the others. The operator need not be Hermitian. A ket stands for its projector, which is never formed.
    Keeping nothing gives the trace, as a (1, 1) array.

    Parameters
    ----------
    %(state)s
    %(dims)s
    %(selection)s
    %(out)s

    Returns
    -------
    %(reduced)s

    %(trace_errors)s

    See Also
    --------
    partial_trace_he : Half the sums, for Hermitian operators.
    partial_trace_ket : For a stack of kets in rows.
    marginals : Many reduced states of one state.
    plan : One selection for many states.

    Notes
    -----
    If `dims` is a list, a tensor of that shape is a ket, and one of that shape twice over, row axes first, is
    an operator. A square array is always an operator, so ``ravel()`` a ket of two equal subsystems.

    Without a `Space`, keeping fermionic modes that are not neighbours gives a wrong state, and no error.

    Examples
    --------
    >>> a = np.arange(16).reshape(4, 4)
    >>> pyforq.partial_trace(a, [2, 2], keep=0)
    array([[ 5.,  9.],
           [21., 25.]])

    The third positional argument is a mask, so this keeps only the second subsystem:

    >>> pyforq.partial_trace(a, [2, 2], [0, 1])
    array([[10., 12.],
           [18., 20.]])
    """
    reduced = None if watchers else small_trace(GENERAL, state, out, dims, ssys, keep, trace_out, endian)
    if reduced is None:
        return dispatch(unwrap(state), GENERAL, out, Arguments(dims, ssys, keep, trace_out, endian))
    return reduced


@overload
def partial_trace_he(
    rho: Container, dims: Dims | Space | None = ..., ssys: Mask | None = ..., **keywords: Unpack[TraceKeywords]
) -> Container: ...
@overload
def partial_trace_he(
    rho: Sequence[Container],
    dims: Dims | Space | None = ...,
    ssys: Mask | None = ...,
    **keywords: Unpack[TraceKeywords],
) -> list[Container]: ...
@overload
def partial_trace_he(
    rho: ArrayLike, dims: Dims | Space | None = ..., ssys: Mask | None = ..., **keywords: Unpack[TraceKeywords]
) -> Array: ...
@with_shared_text
def partial_trace_he(
    rho: StateLike,
    dims: Dims | Space | None = None,
    ssys: Mask | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian | None = None,
    out: Array | None = None,
) -> object:
    """Trace out subsystems of a Hermitian operator, with half the sums.

    It is ``result[i, j] = Σ_t rho[(i, t), (j, t)]``, where i and j run over the kept subsystems and t over
    the others. The result is exactly Hermitian.

    Parameters
    ----------
    %(hermitian_rho)s
    %(dims)s
    %(selection)s
    %(out)s

    Returns
    -------
    %(reduced)s

    %(trace_errors)s

    See Also
    --------
    partial_trace : For any operator, or a ket.

    Examples
    --------
    This matrix is not Hermitian, which shows that its lower triangle is never read:

    >>> pyforq.partial_trace_he(np.arange(16).reshape(4, 4), [2, 2], keep=0)
    array([[ 5.,  9.],
           [ 9., 25.]])
    """
    reduced = None if watchers else small_trace(HERMITIAN, rho, out, dims, ssys, keep, trace_out, endian)
    return (
        dispatch(unwrap(rho), HERMITIAN, out, Arguments(dims, ssys, keep, trace_out, endian))
        if reduced is None
        else reduced
    )


@overload
def partial_trace_ket(
    psi: Container, dims: Dims | Space | None = ..., ssys: Mask | None = ..., **keywords: Unpack[TraceKeywords]
) -> Container: ...
@overload
def partial_trace_ket(
    psi: Sequence[Container],
    dims: Dims | Space | None = ...,
    ssys: Mask | None = ...,
    **keywords: Unpack[TraceKeywords],
) -> list[Container]: ...
@overload
def partial_trace_ket(
    psi: ArrayLike, dims: Dims | Space | None = ..., ssys: Mask | None = ..., **keywords: Unpack[TraceKeywords]
) -> Array: ...
@with_shared_text
def partial_trace_ket(
    psi: StateLike,
    dims: Dims | Space | None = None,
    ssys: Mask | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian | None = None,
    out: Array | None = None,
) -> object:
    """Return the reduced state of a ket, or of each ket in a stack, without forming its projector.

    It is ``result[i, j] = Σ_t psi[i, t] conj(psi[j, t])``, where i and j run over the kept subsystems and t
    over the others. The result is exactly Hermitian. A square array is read as kets in rows.

    Parameters
    ----------
    %(kets)s
    %(dims)s
    %(selection)s
    %(out)s

    Returns
    -------
    %(reduced)s

    %(trace_errors)s

    See Also
    --------
    partial_trace : For operators too.
    entanglement_entropy : The reduced state's entropy.

    Examples
    --------
    >>> pyforq.partial_trace_ket([1, 2, 3, 4], [2, 2], keep=0)
    array([[ 5., 11.],
           [11., 25.]])
    """
    reduced = None if watchers else small_trace(KET, psi, out, dims, ssys, keep, trace_out, endian)
    return (
        dispatch(unwrap(psi), KET, out, Arguments(dims, ssys, keep, trace_out, endian)) if reduced is None else reduced
    )


@overload
def bloch_reduce(
    rho: Container, dims: Dims | Space | None = ..., ssys: Mask | None = ..., **keywords: Unpack[TraceKeywords]
) -> Container: ...
@overload
def bloch_reduce(
    rho: Sequence[Container],
    dims: Dims | Space | None = ...,
    ssys: Mask | None = ...,
    **keywords: Unpack[TraceKeywords],
) -> list[Container]: ...
@overload
def bloch_reduce(
    rho: ArrayLike, dims: Dims | Space | None = ..., ssys: Mask | None = ..., **keywords: Unpack[TraceKeywords]
) -> Array: ...
@with_shared_text
def bloch_reduce(
    rho: StateLike,
    dims: Dims | Space | None = None,
    ssys: Mask | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian | None = None,
    out: Array | None = None,
) -> object:
    """Trace out subsystems of a Hermitian operator by the paper's Gell-Mann route (section V C).

    The result is the partial trace. Its diagonal comes by a recurrence from the components γ_j = Tr(Γ_j ρ) of
    the diagonal generators, so its rounding errors are relative to the largest diagonal entry. The other
    entries are direct sums over the upper triangle. The trace need not be 1. With two subsystems and no
    selection, the second is kept, as in the paper.

    Parameters
    ----------
    rho : array_like or quantum object
        A Hermitian operator (d, d) or a stack (..., d, d), a QuTiP or Qiskit object, or a list of such
        objects. SciPy sparse and Dask arrays are refused, and Hermiticity is not checked.
        %(upper_triangle)s
    %(plain_dims)s
    %(selection)s
    %(out)s

    Returns
    -------
    numpy.ndarray or quantum object
        The reduced operator (k, k), or a stack (..., k, k), where k is the product of the kept dimensions.
        An object gives one of its own library, and a list of objects a list. Single and double precision
        keep their type, and integers become float64.

    %(trace_errors)s

    See Also
    --------
    partial_trace_he : The same result by direct sums.

    %(paper)s

    Examples
    --------
    >>> pyforq.bloch_reduce(np.diag([1, 2, 3, 4]), [2, 2]).round(12)
    array([[4., 0.],
           [0., 6.]])
    """
    has_selection = ssys is not None or keep is not None or trace_out is not None
    is_plain = has_selection and not watchers
    if is_plain and (reduced := small_trace(BLOCH, rho, out, dims, ssys, keep, trace_out, endian)) is not None:
        return reduced
    nested, arguments = unwrap(rho), Arguments(dims, ssys, keep, trace_out, endian)
    refuse_mixture(leaves(nested)[0].data, BLOCH)
    if isinstance(nested, Unwrapped) and nested.labels is None and not isinstance(nested.data, np.ndarray | LazyStack):
        raise TypeError(f"bloch_reduce takes dense arrays in memory; use partial_trace_he for a {type(rho).__name__}")
    if not has_selection:
        arguments = arguments.reusable()
        if len(read(leaves(nested)[0], BLOCH, arguments.keeping(())).selection.dims) == 2:
            arguments = arguments.keeping(1)
    return dispatch(nested, BLOCH, out, arguments)
