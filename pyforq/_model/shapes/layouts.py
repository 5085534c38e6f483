"""Find from its numbers how an array holds its states, and say how to pass them. This runs only once a call is amiss.

Each function returns advice, or an empty string if the numbers do not bear it out.
"""

from math import isqrt, prod

from ..checks.options import UNIT_TRACE_TOLERANCE
from ..core.numbers import Array
from .samples import has_unit_norm, has_unit_vectors, is_density_matrix, trace_if_positive

CI_HINT = "a CI matrix needs pyforq.Space.determinants(orbitals, electrons) as dims"
# This is the advice wherever the numbers show no cause.
SHAPE_HINT = (
    "arrange kets as (..., d, 1) and density matrices as (..., d, d), with any stack first, the subsystems in their "
    "order, and all row axes before the column axes"
)


def layout_advice(array: Array) -> str:
    """Return advice for an array whose shape is refused."""
    if sum(extent > 1 for extent in array.shape) < 2:
        return ""
    if advice := matrices_advice(array):
        return advice
    axis = axis_of_kets(array)
    if axis is not None:
        if axis == array.ndim - 1:
            return "its rows have norm 1: for a ket in each row, pass state[..., None] or use partial_trace_ket"
        if axis == array.ndim - 2:
            return "its columns have norm 1: for kets in the columns, pass state.mT[..., None]"
        return f"it has norm 1 along axis {axis}: for kets along that, pass np.moveaxis(state, {axis}, -1)[..., None]"
    return tensor_ket_advice(array)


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


def alternating_axes_error(tensor: Array) -> ValueError:
    """Return the error for an operator's tensor that is another state if its row and column axes alternate."""
    side = isqrt(tensor.size)
    return ValueError(
        f"the tensor is a density matrix if its row and column axes alternate, as from np.tensordot, Strawberry "
        f"Fields or TeNPy's get_rho_segment, and that is another operator than if its row axes come first. Give it "
        f"as a matrix: if they alternate, pass state.transpose{rows_first(tensor.ndim)}.reshape({side}, {side}); "
        f"if the row axes come first, pass state.reshape({side}, {side})"
    )
