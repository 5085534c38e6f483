"""Finds what some numbers were meant to be, once they have turned out to be no normalised state as they were read.

Each test reads a bounded sample, and none makes a sparse array dense. Of a Dask stack, only the samples are brought
back.
"""

from math import isqrt, prod
from typing import cast

import numpy as np

from ..._model.checks.options import UNIT_TRACE_TOLERANCE
from ..._model.core.numbers import Array
from ..._model.core.state_data import LazyStack, SparseArray, StateData, is_dask, is_sparse
from ..._model.shapes.samples import (
    MAX_READ_ENTRIES,
    has_unit_norm,
    has_unit_vectors,
    holds_flattened_states,
    holds_probabilities,
    is_density_matrix,
    loaded_if_small,
    trace_if_positive,
)
from ..._model.shapes.state_shapes import StateShape

CI_HINT = "a CI matrix needs pyforq.Space.determinants(orbitals, electrons) as dims"
# This is the advice wherever the numbers show no cause.
SHAPE_HINT = (
    "arrange kets as (..., d, 1) and density matrices as (..., d, d), with any stack first, the subsystems in their "
    "order, and all row axes before the column axes"
)
# This follows a cause that the numbers fit, where they could just as well be a state that is not normalised.
_OR_UNNORMALISED = ". If it was read as it is meant, the keyword normalize says whether to divide by the trace"
# A square array of norm 1 can also be a pure state's density matrix whose axes were mixed up.
_SQUARE_KET = (
    f"its entries have norm 1 together, as a ket's do: {CI_HINT}; for a ket held as a tensor, pass "
    f"state.reshape(*state.shape[:-2], -1, 1); a density matrix that comes from a tensor needs all its row axes first"
)
# Of a long list or a file, only the first states are looked at, up to this many entries.
_MAX_LOADED_ENTRIES = 2**20


def misreading(data: StateData, shape: StateShape, at: tuple[int, ...], trace: float) -> str:
    """Return what the numbers seem to be and how to pass them, or "". The refused state, `at`, has this `trace`."""
    has_unit_trace = abs(trace - 1) <= UNIT_TRACE_TOLERANCE
    if is_sparse(data):
        is_ket = not (shape.has_kets or has_unit_trace) and has_unit_norm(_stored_values(data))
        return _SQUARE_KET + _OR_UNNORMALISED if is_ket else _of_probabilities(data, shape)
    if is_dask(data) and not shape.stack:
        if data.size > MAX_READ_ENTRIES:
            return ""
        data = np.asarray(data)
    if isinstance(data, LazyStack) and at and data.size > MAX_READ_ENTRIES:
        data, at = data[slice(at[0], at[0] + 1),], (0, *at[1:])
    if (array := _to_sample(data, shape)) is None or not data.size:
        return ""
    return (
        _of_kets(array, shape) if shape.has_kets else _of_matrices(array, at or (0,) * (data.ndim - 2), has_unit_trace)
    )


def misreading_at_any_trace(data: StateData, shape: StateShape, *, is_size_given: bool) -> str:
    """Return the part of `misreading` that holds even if the caller has said that the trace need not be 1.

    That leaves out a flattened operator, and a positive matrix, which an eigensolver often leaves with norm 1. The
    rows of a ket's tensor are its branches after a measurement, and are taken so if they are columns, or if the caller
    has given their size.
    """
    if not shape.stack:
        return _of_probabilities(data, shape)
    if (array := _to_sample(data, shape)) is None or not data.size or _has_unit_traces(array, shape):
        return ""
    if not shape.has_kets:
        return matrices_advice(array)
    first, last = (abs(np.asarray(array[(slice(None), *(end,) * (array.ndim - 1))])) for end in (0, -1))
    if np.any((first >= 1) & (last >= 1)):  # one ket of ones among small ones gives every column about norm 1
        return ""
    if (advice := _of_other_axes(array, shape)) or is_size_given or data.ndim != len(shape.array_shape):
        return advice
    advice = tensor_ket_advice(array)
    return advice and f"{advice}. If its rows are meant, pass them as columns, state[..., None]"


def misreading_of_estimate(data: Array, shape: StateShape) -> str:
    """Return the part of `misreading` that holds even for an estimate from measurements, which can be far off."""
    first = data[(0,) * len(shape.stack)]
    if shape.has_kets:
        return _of_flattened(first.ravel(), shape) if holds_flattened_states(first.ravel()) else ""
    advice = "" if trace_if_positive(first) > 0 else _of_square_stack_of_kets(first)
    return advice if advice and not np.allclose(first, first.conj().T) else ""


def could_be_misread(traces: Array, corners: Array) -> bool:
    """Return whether `misreading_at_any_trace` may find anything, given each state's trace and its first entry."""
    if not traces.size or np.all(abs(traces - 1) <= UNIT_TRACE_TOLERANCE):
        return False
    with np.errstate(all="ignore"):
        sums = [traces.sum(), traces[0].sum(), corners.trace().sum() if corners.ndim > 1 else 0]
    return axis_of_kets(corners) is not None or any(abs(total - 1) <= UNIT_TRACE_TOLERANCE for total in sums)


def _has_unit_traces(stack: Array, shape: StateShape) -> bool:
    """Return whether three of the states have the trace 1, which takes less time than any diagnosis."""
    ends = zip(*((0, length // 2, length - 1) for length in stack.shape[: len(shape.stack)]), strict=True)
    if shape.has_kets:
        return all(has_unit_norm(stack[at]) for at in ends)
    with np.errstate(all="ignore"):
        return all(abs(complex(np.trace(stack[at])) - 1) <= UNIT_TRACE_TOLERANCE for at in ends)


def _to_sample(data: StateData, shape: StateShape) -> Array | None:
    """Return an array that the tests can index and sum as they do NumPy's, or None if that would cost too much."""
    if isinstance(data := loaded_if_small(data), np.ndarray):
        return data
    if isinstance(data, LazyStack):
        count = _MAX_LOADED_ENTRIES * data.shape[0] // data.size
        return data[slice(max(count, 1)),] if data.size <= data.shape[0] * MAX_READ_ENTRIES else None
    return cast("Array", data) if shape.stack and data.size <= prod(shape.stack) * MAX_READ_ENTRIES else None


def _of_probabilities(data: StateData, shape: StateShape) -> str:
    """Return advice if the kets look like lists of probabilities. A column is always taken for a ket."""
    if not shape.has_kets or data.ndim != len(shape.array_shape) or data.dtype.kind not in "fc":
        return ""
    if is_sparse(data):
        return _probabilities(1, "p.toarray()") if holds_probabilities(_stored_values(data)) else ""
    array = cast("Array", data) if is_dask(data) else _to_sample(data, shape)
    return _probabilities(data.ndim) if array is not None and holds_probabilities(array) else ""


def could_be_counts(data: StateData) -> bool:
    """Return whether this is one vector of weights, such as the counts of a measurement's outcomes."""
    is_vector = isinstance(data, np.ndarray) and data.ndim == 1 and data.size <= MAX_READ_ENTRIES
    return is_vector and data.dtype.kind != "c" and bool(np.min(np.asarray(data)) >= 0)


def _probabilities(ndim: int, p: str = "p") -> str:
    matrices = f"np.diag({p})" if ndim == 1 else "p[..., None] * np.eye(p.shape[-1])"
    return (
        f"the vector is real and sums to 1, so it may hold probabilities, but it was read as a ket: for probabilities "
        f"pass {matrices}, and for a ket pass a column, {p}[..., None], and say normalize"
    )


def _of_kets(data: Array, shape: StateShape) -> str:
    """Return `misreading` for an array that was read as kets."""
    if advice := _of_other_axes(data, shape):
        return advice
    kets = data[..., 0] if data.ndim != len(shape.array_shape) else data
    if advice := _of_flattened(kets[(0,) * len(shape.stack)], shape):
        return advice + _OR_UNNORMALISED
    advice = tensor_ket_advice(kets)
    return advice and f"{advice}. If the kets are meant as they were read, pass them as columns, and say normalize"


def _of_flattened(first: Array, shape: StateShape) -> str:
    """Return advice if the first of what was read as kets is a flattened density matrix."""
    side = isqrt(shape.dimension)
    if not (1 < side**2 == shape.dimension and is_density_matrix(first.reshape(side, side))):
        return ""
    return (
        f"it is a flattened density matrix, but was read as a ket: pass state.reshape{(*shape.stack, side, side)}, "
        f"and take the .mT of that if it was flattened by columns, as in QuTiP"
    )


def _of_other_axes(data: Array, shape: StateShape) -> str:
    """Return advice if what was read as kets holds probabilities, or states along other axes."""
    are_columns = data.ndim != len(shape.array_shape)
    kets = data[..., 0] if are_columns else data
    if advice := _of_probabilities(data, shape):
        return advice
    if advice := matrices_advice(kets):
        return advice.replace("state", "state[..., 0]") if are_columns else advice
    axis = axis_of_kets(kets) if shape.stack else None
    if axis is None or axis == kets.ndim - 1:  # most are normalised, so they are read rightly
        return ""
    if are_columns or axis < kets.ndim - 2:
        target = -2 if are_columns else -1
        return f"the array has norm 1 along axis {axis}: for kets along that, pass np.moveaxis(psi, {axis}, {target})"
    return f"the array's columns have norm 1, but kets are read from its rows: pass psi.{'T' if axis == 0 else 'mT'}"


def _of_matrices(data: Array, at: tuple[int, ...], has_unit_trace: bool) -> str:
    """Return `misreading` for an array that was read as matrices."""
    matrix = np.asarray(data[at])
    if len(matrix) == 1 or len(matrix) > MAX_READ_ENTRIES:
        return ""
    if advice := matrices_advice(data):
        return advice
    looks_positive = trace_if_positive(matrix) > 0
    if not looks_positive and _lacks_conjugate(matrix):
        return "it is the outer product of a complex ket with itself, with no conjugate: pass np.outer(psi, psi.conj())"
    if not looks_positive and (advice := _of_square_stack_of_kets(matrix)):
        return advice
    if has_unit_trace:
        return ""
    advice = _SQUARE_KET if has_unit_norm(matrix) else tensor_ket_advice(data)
    return advice + _OR_UNNORMALISED if advice and looks_positive else advice


def _lacks_conjugate(matrix: Array) -> bool:
    """Return whether a small complex matrix is ψ ψᵀ, but for rounding."""
    if matrix.dtype.kind != "c" or len(matrix) ** 2 > MAX_READ_ENTRIES:
        return False
    with np.errstate(all="ignore"):
        pivot = abs(matrix.diagonal()).argmax()
        row, corner = matrix[pivot], matrix[pivot, pivot]
        bound = UNIT_TRACE_TOLERANCE * abs(corner)
        return bool(abs(matrix - np.outer(row, row / corner)).max() < bound < abs(matrix.imag).max())


def _of_square_stack_of_kets(matrix: Array) -> str:
    """Return advice if the columns or the rows have norm 1. Both do in a matrix of eigenvectors."""
    readings = {
        "for kets in its columns, as eigh returns them, pass state.mT[..., None]": has_unit_vectors(matrix, 0),
        "for kets in its rows, pass state[..., None]": has_unit_vectors(matrix, 1),
    }
    advice = "; ".join(reading for reading, fits in readings.items() if fits)
    return advice and f"it is made of vectors of norm 1, as a stack of kets is: {advice}"


def _stored_values(vector: SparseArray) -> Array:
    """Return a sparse array's stored values, or none if they are too many to look at."""
    return vector.tocoo().data if vector.nnz <= MAX_READ_ENTRIES else np.empty(0)


def axis_of_kets(array: Array) -> int | None:
    """Return the last axis along which the array's vectors have norm 1, if there is one."""
    axes = (axis for axis in reversed(range(array.ndim)) if array.shape[axis] > 1)
    return next((axis for axis in axes if has_unit_vectors(array, axis)), None)


def matrices_advice(array: Array) -> str:
    """Return advice for density matrices that are held as a tensor, or along the first two axes of a stack."""
    shape = array.shape
    if array.ndim < 3 or not array.size:
        return ""
    if array.ndim % 2 == 0:
        side = prod(shape[: array.ndim // 2])
        if is_density_matrix(array):
            return f"it has the trace 1 as a tensor with all its row axes first: pass state.reshape({side}, {side})"
        side, order = prod(shape[::2]), rows_first(array.ndim)
        if is_density_matrix(array.transpose(order)):
            return (
                f"it is a density matrix if its row and column axes alternate, as in Strawberry Fields: pass "
                f"state.transpose{order}.reshape({side}, {side})"
            )
    ends = (array[(slice(None), slice(None)) + (end,) * (array.ndim - 2)] for end in (0, -1))
    traces = map(trace_if_positive, ends)  # and not their eigenvalues, in which a solver leaves noise
    if shape[0] > 1 and all(abs(trace - 1) <= UNIT_TRACE_TOLERANCE for trace in traces):
        axes = "-1, 0" if array.ndim == 3 else "(0, 1), (-2, -1)"
        return (
            f"its first two axes hold density matrices, but the stack must come first: pass np.moveaxis(state, {axes})"
        )
    return ""


def rows_first(ndim: int) -> tuple[int, ...]:
    """Return the order of axes that brings the row axes first, if row and column axes alternate."""
    return (*range(0, ndim, 2), *range(1, ndim, 2))


def tensor_ket_advice(kets: Array) -> str:
    """Return advice if the array is one ket that is held as a tensor, or a stack of such along its first axis."""
    if prod(kets.shape[:-1]) <= 1 or has_unit_vectors(kets, -1):
        return ""
    if has_unit_norm(kets):
        tensor, flat = f"the array {kets.shape}", "state.ravel()"
    elif kets.ndim > 2 and kets.shape[1] > 1 and has_unit_norm(kets[0]) and has_unit_norm(kets[-1]):
        tensor, flat = f"each array {kets.shape[1:]}", "state.reshape(state.shape[0], -1, 1)"
    else:
        return ""
    return (
        f"the entries of {tensor} have norm 1 together, as a ket's do: {CI_HINT}; for a ket held as a tensor, put its "
        f"axes in the order of the subsystems, and then pass {flat}"
    )
