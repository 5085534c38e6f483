"""The public partial traces."""

from typing import Any

from .._adapters import hold
from .._engine.extension import call_key
from .._model.arguments import Dims, Endian, Indices, Mask, check_dims
from .._model.numbers import Array
from .._model.selections import choose
from .calls import BLOCH, GENERAL, HERMITIAN, KET, Memory, first_call, repeat
from .reading import count_subsystems

_memory: Memory = {}


def partial_trace(
    state: Any,
    dims: Dims | None = None,
    ssys: Mask | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian = "big",
    out: Array | None = None,
) -> Any:
    """Trace out subsystems: result[i, j] = Σ_t state[(i, t), (j, t)].

    Give exactly one of `ssys`, `keep` and `trace_out`. Indices start at 0, and negative ones count from the end.

    Parameters
    ----------
    state
        An operator (d, d), a stack of them (..., d, d), or one ket (d,) or (d, 1), whose projector is
        never formed. It can be an array-like, a SciPy sparse or Dask array, or a QuTiP or Qiskit object.
    dims
        The subsystems' dimensions, or one integer if all are equal. QuTiP and Qiskit objects carry their own.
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
    return _run(GENERAL, state, dims, ssys, keep, trace_out, endian, out)


def partial_trace_he(
    rho: Any,
    dims: Dims | None = None,
    ssys: Mask | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian = "big",
    out: Array | None = None,
) -> Any:
    """`partial_trace` for Hermitian operators or stacks, with half the sums.

    Entries below the diagonal are never used, nor are the diagonal's imaginary parts, and the result
    is exactly Hermitian. That `rho` is Hermitian is not checked.

    >>> pyforq.partial_trace_he(np.arange(16).reshape(4, 4), [2, 2], keep=0)
    array([[ 5.,  9.],
           [ 9., 25.]])
    """
    return _run(HERMITIAN, rho, dims, ssys, keep, trace_out, endian, out)


def partial_trace_ket(
    psi: Any,
    dims: Dims | None = None,
    ssys: Mask | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian = "big",
    out: Array | None = None,
) -> Any:
    """Reduce a ket (d,) or a stack of kets (..., d): result[i, j] = Σ_t psi[i, t] conj(psi[j, t]).

    The kets are not normalised for you. The result is exactly Hermitian. The other arguments are
    those of `partial_trace`.

    >>> pyforq.partial_trace_ket([1, 2, 3, 4], [2, 2], keep=0)
    array([[ 5., 11.],
           [11., 25.]])
    """
    return _run(KET, psi, dims, ssys, keep, trace_out, endian, out)


def bloch_reduce(
    rho: Any,
    dims: Dims | None = None,
    ssys: Mask | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian = "big",
    out: Array | None = None,
) -> Any:
    """Reduce Hermitian operators by the paper's Gell-Mann route (section V C).

    The diagonal comes from the components γ_j = Tr(Γ_j ρ) of the diagonal generators by a recurrence,
    so its rounding errors are relative to the largest diagonal entry. The other entries are direct
    sums over the upper triangle. The trace need not be 1. With two subsystems and no selection, the
    second is kept, as in the paper. The arguments are those of `partial_trace`.

    >>> pyforq.bloch_reduce(np.diag([1, 2, 3, 4]), [2, 2]).round(12)
    array([[4., 0.],
           [0., 6.]])
    """
    if ssys is None and keep is None and trace_out is None and count_subsystems(hold(rho), check_dims(dims)) == 2:
        keep = 1
    return _run(BLOCH, rho, dims, ssys, keep, trace_out, endian, out)


def _run(operation: int, state: Any, dims: Any, ssys: Any, keep: Any, trace_out: Any, endian: Any, out: Any) -> Any:
    key = call_key(state, operation, dims, ssys, keep, trace_out, endian)
    if known := _memory.get(key):
        return repeat(known, state, out)
    return first_call(_memory, key, operation, state, choose(dims, ssys, keep, trace_out, endian), out)
