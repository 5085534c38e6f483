"""The public partial traces."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, overload

import numpy as np
from numpy.typing import ArrayLike

from .._adapters.containers import unwrap
from .._adapters.containers.unwrapped import Unwrapped, leaves
from .._adapters.dispatch import dispatch
from .._adapters.reading.arguments import Arguments
from .._adapters.reading.selection import read
from .._engine.native.extension import run_fast_path
from .._model.bases.spaces import Space
from .._model.checks.arguments import Dims, Endian, Indices, Mask
from .._model.core.numbers import Array
from .._model.core.public_types import Container, StateLike
from .._model.shapes.state_shapes import BLOCH, GENERAL, HERMITIAN, KET

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .keywords import TraceKeywords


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
    state: ArrayLike, dims: Dims | Space | None = ..., ssys: Mask | None = ..., **keywords: Unpack[TraceKeywords]
) -> Array: ...
def partial_trace(
    state: StateLike,
    dims: Dims | Space | None = None,
    ssys: Mask | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian = "big",
    out: Array | None = None,
) -> object:
    """Trace out subsystems: result[i, j] = Σ_t state[(i, t), (j, t)].

    Give exactly one of `ssys`, `keep` and `trace_out`. Indices start at 0, and negative ones count from the end.

    Parameters
    ----------
    state
        An operator (d, d), a stack of them (..., d, d), a ket (d,) or column kets (..., d, 1), whose projectors
        are never formed. It can be an array-like, a SciPy sparse or Dask array, a QuTiP or Qiskit object, or
        a list of such objects.
    dims
        The subsystems' dimensions, one integer if all are equal, or a `Space`, which fermions need. QuTiP and
        Qiskit objects carry their own.
    ssys
        LibForQ's mask: 0 traces a subsystem out and 1 keeps it.
    keep
        The subsystems to keep, in the order that the result has them.
    trace_out
        The subsystems to trace out.
    endian
        "big" makes subsystem 0 the leftmost Kronecker factor, and "little" the rightmost, for `dims`,
        the selection and the result alike.
    out
        An array of the result's shape and type to write into.

    Returns
    -------
    The reduced operator or stack, held as `state` is. Single and double precision keep their type, and
    integers become float64.

    Examples
    --------
    >>> a = np.arange(16).reshape(4, 4)
    >>> pyforq.partial_trace(a, [2, 2], keep=0)
    array([[ 5.,  9.],
           [21., 25.]])
    >>> pyforq.partial_trace(a, [2, 2], [0, 1])
    array([[10., 12.],
           [18., 20.]])
    """
    reduced = run_fast_path(GENERAL, state, out, dims, ssys, keep, trace_out, endian)
    return (
        dispatch(unwrap(state), GENERAL, out, Arguments(dims, ssys, keep, trace_out, endian))
        if reduced is None
        else reduced
    )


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
def partial_trace_he(
    rho: StateLike,
    dims: Dims | Space | None = None,
    ssys: Mask | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian = "big",
    out: Array | None = None,
) -> object:
    """`partial_trace` for Hermitian operators or stacks, with half the sums.

    Entries below the diagonal are never used, nor are the diagonal's imaginary parts, and the result
    is exactly Hermitian. That `rho` is Hermitian is not checked.

    >>> pyforq.partial_trace_he(np.arange(16).reshape(4, 4), [2, 2], keep=0)
    array([[ 5.,  9.],
           [ 9., 25.]])
    """
    reduced = run_fast_path(HERMITIAN, rho, out, dims, ssys, keep, trace_out, endian)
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
def partial_trace_ket(
    psi: StateLike,
    dims: Dims | Space | None = None,
    ssys: Mask | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian = "big",
    out: Array | None = None,
) -> object:
    """Reduce a ket (d,) or a stack of kets (..., d): result[i, j] = Σ_t psi[i, t] conj(psi[j, t]).

    The kets are not normalised for you. The result is exactly Hermitian. The other arguments are
    those of `partial_trace`.

    >>> pyforq.partial_trace_ket([1, 2, 3, 4], [2, 2], keep=0)
    array([[ 5., 11.],
           [11., 25.]])
    """
    reduced = run_fast_path(KET, psi, out, dims, ssys, keep, trace_out, endian)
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
def bloch_reduce(
    rho: StateLike,
    dims: Dims | Space | None = None,
    ssys: Mask | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian = "big",
    out: Array | None = None,
) -> object:
    """Reduce Hermitian operators by the paper's Gell-Mann route (section V C).

    The diagonal comes from the components γ_j = Tr(Γ_j ρ) of the diagonal generators by a recurrence,
    so its rounding errors are relative to the largest diagonal entry. The other entries are direct
    sums over the upper triangle. The trace need not be 1. With two subsystems and no selection, the
    second is kept, as in the paper. The arguments are those of `partial_trace`.

    >>> pyforq.bloch_reduce(np.diag([1, 2, 3, 4]), [2, 2]).round(12)
    array([[4., 0.],
           [0., 6.]])
    """
    has_selection = ssys is not None or keep is not None or trace_out is not None
    if has_selection and (reduced := run_fast_path(BLOCH, rho, out, dims, ssys, keep, trace_out, endian)) is not None:
        return reduced
    nested, arguments = unwrap(rho), Arguments(dims, ssys, keep, trace_out, endian)
    if isinstance(nested, Unwrapped) and nested.labels is None and not isinstance(nested.data, np.ndarray):
        raise TypeError(f"bloch_reduce takes dense arrays in memory; use partial_trace_he for a {type(rho).__name__}")
    if not has_selection:
        arguments = arguments.reusable()
        if len(read(leaves(nested)[0], BLOCH, arguments.keeping(())).selection.dims) == 2:
            arguments = arguments.keeping(1)
    return dispatch(nested, BLOCH, out, arguments)
