"""QuTiP's Qobj, whose subsystem 0 is the leftmost factor."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from math import prod

import numpy as np
import qutip
from qutip.core import data as layer
from qutip.core.dimensions import Dimensions
from scipy.sparse import csr_matrix

from ..._model.bases.spaces import Space
from ..._model.checks.options import DEFAULT_TOLERANCE
from ..._model.core.numbers import Array
from ..._model.core.state_data import StateData
from .lists import Converted, as_stack
from .unwrapped import Labels, Unwrapped, Wrapper

KINDS = qutip.Qobj

# Up to this many entries, a sparse state is quicker to treat as a dense one.
_MAX_FILLED_IN = 1024
# The last dimensions that were read. The pair is replaced as a whole, so threads cannot mix two.
_latest: list[tuple[Dimensions | None, Labels]] = [(None, Labels(()))]


def unwrap(state: qutip.Qobj) -> Unwrapped:
    """Return the object's array, with no copy if it is dense, and its dimensions. A bra stands for its ket."""
    kind = state.type
    if kind in ("operator-ket", "operator-bra"):
        unwrapped = unwrap(qutip.vector_to_operator(state if kind == "operator-ket" else state.dag()))
        return unwrapped._replace(
            wrap=partial(_wrap_vectorised, unwrapped.wrap, kind),
            wrap_whole=unwrapped.wrap_whole and partial(_wrap_vectorised, unwrapped.wrap_whole, kind),
        )
    if kind == "bra":
        return unwrap(state.dag())
    if kind in ("ket", "oper", "scalar"):
        labels = _labels_by_identity(state._dims)
    elif state.superrep == "choi":
        labels = _choi_labels(state)
    else:
        raise TypeError(
            f"expected a Qobj that is a state or an operator; got a superoperator, of type {kind!r}: for its Choi "
            f"matrix, pass qutip.to_choi(state)"
        )

    stored = state.data
    if isinstance(stored, layer.Dense):
        data, wrap = stored.as_ndarray(), _wrap_dense
    elif isinstance(stored, (layer.CSR, layer.Dia)):
        # QuTiP's own conversions overwrite duplicate entries, and drop small ones.
        matrix, is_small = stored.as_scipy(), stored.shape[0] * stored.shape[1] <= _MAX_FILLED_IN
        data, wrap = matrix.toarray() if is_small else matrix.tocsr(), _wrap_sparse
    else:
        data, wrap = state.full(), _wrap_dense
    if labels.space is None and labels.error is None:
        return Unwrapped(data, wrap, labels)
    return Unwrapped(data, wrap, labels, partial(_wrap_whole, wrap, state._dims))


def unwrap_series(states: Sequence[object]) -> Unwrapped | None:
    """Return a solver's dense or small states as one stack, reading their dimensions only once. Else return None."""
    first = states[0]
    if not (isinstance(first, qutip.Qobj) and _is_plain(first)):
        return None
    dimensions, storage = first._dims, type(first.data)
    for state in states:
        if not isinstance(state, qutip.Qobj) or type(state.data) is not storage:
            return None
        if state._dims is not dimensions and state._dims != dimensions:
            return None
    one, arrays = unwrap(first), Converted(states, _dense_array if storage is layer.Dense else _filled_in)
    return as_stack(arrays, one, [one.wrap] * len(arrays), [one.wrap_whole] * len(arrays))


def _dense_array(state: qutip.Qobj) -> Array:
    array: Array = state.data.as_ndarray()
    return array


def _filled_in(state: qutip.Qobj) -> Array:
    return np.asarray(unwrap(state).data)


def _is_plain(state: qutip.Qobj) -> bool:
    """Return whether this is a ket or an operator that unwraps to a NumPy array at next to no cost."""
    stored = state.data
    return state.type in ("ket", "oper") and (isinstance(stored, layer.Dense) or prod(stored.shape) <= _MAX_FILLED_IN)


def _labels_by_identity(dimensions: Dimensions) -> Labels:
    """Return `_labels`. The states of a loop share one Dimensions object, whose hash is slow to compute."""
    last, labels = _latest[0]
    if last is not dimensions:
        labels = _labels(dimensions)
        _latest[0] = dimensions, labels
    return labels


# Reading and making QuTiP's dimensions takes most of a small call's time, so both are cached.
@lru_cache(maxsize=256)
def _labels(dimensions: Dimensions) -> Labels:
    """Return the subsystems of a ket or an operator."""
    rows, columns = dimensions.as_list()
    if not all(isinstance(dim, int | np.integer) for dim in rows) or not isinstance(rows, list):
        return Labels((), error=f"the Qobj has dims {[rows, columns]}: a direct sum has no subsystems")
    if dimensions.type == "oper" and (rows != columns or dimensions[0] != dimensions[1]):
        return Labels((), error=f"the Qobj has dims {[rows, columns]}, but needs the same ones on both sides")
    factors = getattr(dimensions[0], "spaces", [dimensions[0]])
    if any(hasattr(factor, "idx2state") for factor in factors):
        return Labels(tuple(map(int, rows)), space=Space(rows, basis=_occupations(factors)))
    return Labels(tuple(map(int, rows)), is_flat=len(rows) == 1)


def _choi_labels(state: qutip.Qobj) -> Labels:
    """Return a Choi matrix's subsystems, the input's on the left.

    `to_choi` lists the input first, but `kraus_to_choi` second, so a partial trace has to tell which it is. If it
    cannot, the caller's `dims` must.
    """
    if len(state.dims[0]) != 2:
        error = (
            f"the Choi matrix has dims {state.dims}, as qutip.tensor of two gives, whose inputs and outputs "
            f"alternate; for the product of two maps a and b, pass "
            f"qutip.to_choi(qutip.super_tensor(qutip.to_super(a), qutip.to_super(b)))"
        )
        return Labels((), error=error)
    (first, second), columns = state.dims
    if columns != [first, second]:
        return Labels((), error=f"the Choi matrix has dims {state.dims}, but needs the same ones on both sides")
    first, second = tuple(map(int, first)), tuple(map(int, second))
    orders = [(first, second), (second, first)]
    fitting = orders[:1] if first == second else [o for o in orders if _preserves_trace(state.full(), prod(o[0]))]
    if len(fitting) == 1:
        inputs, outputs = fitting[0]
        return Labels(inputs + outputs, choi_dims=((prod(inputs), prod(outputs)),))
    sides = prod(first), prod(second)
    error = (
        f"QuTiP lists a Choi matrix's input and output in either order, and this map preserves the trace in "
        f"{'both' if fitting else 'neither'}, so its numbers do not tell. Give dims with the input's first: "
        f"dims={list(sides)} if the input is {list(first)}, or dims={list(sides[::-1])} if it is {list(second)}"
    )
    splits = (sides, sides[::-1], first + second, second + first)
    return Labels(first + second, choi_dims=splits, error=error)


def _preserves_trace(choi: Array, inputs: int) -> bool:
    """Return whether the map, read with an input of this dimension, preserves the trace up to a factor."""
    on_input = np.einsum("ikjk->ij", choi.reshape((inputs, len(choi) // inputs) * 2))
    return bool(abs(on_input - on_input[0, 0] * np.eye(inputs)).max() <= DEFAULT_TOLERANCE * abs(on_input[0, 0]))


def _occupations(factors: list[qutip.core.dimensions.Space]) -> Array:
    """Return the basis of a product of spaces, some of which restrict their number of excitations."""
    states = np.zeros((1, 0), int)
    for factor in factors:
        levels = [factor.idx2state[i] if hasattr(factor, "idx2state") else [i] for i in range(factor.size)]
        states = np.hstack([np.repeat(states, len(levels), 0), np.tile(levels, (len(states), 1))])
    return states


@lru_cache(maxsize=256)
def _dimensions(dims: tuple[int, ...]) -> Dimensions:
    return Dimensions([list(dims) or [1]] * 2)


def _wrap_dense(result: StateData, dims: tuple[int, ...]) -> qutip.Qobj:
    return qutip.Qobj(layer.Dense(result, copy=False), _dimensions(dims), copy=False)


def _wrap_sparse(result: StateData, dims: tuple[int, ...]) -> qutip.Qobj:
    stored = layer.csr.from_dense(layer.Dense(result, copy=False)) if isinstance(result, np.ndarray) else None
    if stored is None or layer.csr.nnz(stored) != np.count_nonzero(
        np.asarray(result)
    ):  # it drops NaN and small entries
        stored = layer.CSR(csr_matrix(result))  # QuTiP 5.0 takes no sparse array
    return qutip.Qobj(stored, _dimensions(dims), copy=False)


def _wrap_whole(wrap: Wrapper, dimensions: Dimensions, matrix: StateData) -> qutip.Qobj:
    """Return the matrix with an operator's own dimensions, or with those of a ket's projector."""
    flat: qutip.Qobj = wrap(matrix, matrix.shape[-1:])
    return qutip.Qobj(
        flat.data, Dimensions([dimensions[0]] * 2) if dimensions.type == "ket" else dimensions, copy=False
    )


def _wrap_vectorised(wrap: Callable[..., object], kind: str, *arguments: object) -> qutip.Qobj:
    vector = qutip.operator_to_vector(wrap(*arguments))
    return vector if kind == "operator-ket" else vector.dag()
