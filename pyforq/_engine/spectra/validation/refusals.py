"""Says what to do about a matrix that is refused, from what it is and how far it lies from a state."""

from operator import lt
from typing import NamedTuple

import numpy as np

from ...._model.core.numbers import Array
from ...._model.shapes.samples import MAX_DECOMPOSED_DIMENSION, MAX_READ_ENTRIES, is_positive
from ...._model.shapes.state_shapes import GENERAL, StateShape
from .misreadings import misreading
from .state import State

# Each of these bounds is a share of the trace.
# A solver's noise stays below this, so that dropping it changes a measure little.
_MAX_SOLVER_NOISE = 0.05
# An estimate from measurements has its trace this near to 1, and is this near to Hermitian.
_MAX_ESTIMATE_ERROR = 0.25
# With more negative weight than this, an estimate is mostly noise, and the nearest state says little of the true one.
_MAX_MENDABLE = 1.0


class Violation(NamedTuple):
    """How far one matrix of a stack, or its reduced state, is from a state."""

    at: tuple[int, ...]
    trace: float
    anti_hermitian: float  # the norm of that part
    negative: float  # the moduli of the negative eigenvalues, added up
    dimension: int  # the number of eigenvalues, which tells a reduced state from the whole


def refusal_advice(state: State, violation: Violation) -> str:
    """Return the advice that ends the error for a matrix that is not Hermitian or not positive."""
    stack = state.shape.stack
    # A spectrum that was broadcast against another state's has indices of its own, and then the first item serves.
    is_own = len(violation.at) == len(stack) and all(map(lt, violation.at, stack))
    at = violation.at if is_own else (0,) * len(stack)
    whole, in_whole = state.in_whole(at)
    if cause := misreading(whole.data, whole.shape, in_whole):
        return cause
    matrix = state.data[at] if isinstance(state.data, np.ndarray) and not state.shape.has_kets else None
    trace, size = violation.trace, max(violation.anti_hermitian, violation.negative)
    if matrix is not None and size > _MAX_SOLVER_NOISE * trace and (advice := _triangle_advice(matrix)):
        return advice
    has_right_trace = state.options.normalize is not None or abs(trace - 1) <= _MAX_ESTIMATE_ERROR
    is_near = size <= _MAX_ESTIMATE_ERROR * trace
    if not (is_near or (has_right_trace and violation.anti_hermitian < _MAX_ESTIMATE_ERROR * trace)):
        return "that is too far from any state to be noise, so check that it is a density matrix"
    ways = [_estimate_advice(state, violation)]
    if size <= _MAX_SOLVER_NOISE * trace:
        ways.insert(0, f"if that is only a solver's noise, raise tol to {2 * size / trace:.1g}")
    elif matrix is not None and _is_partial_transpose(matrix):
        ways.insert(0, "if it is a partial transpose, as it could be, pass the state itself: negativity transposes it")
    return "; ".join(ways)


def _estimate_advice(state: State, violation: Violation) -> str:
    """Return advice for a matrix that could have been estimated from measurements, such as a classical shadow."""
    if violation.dimension != state.shape.dimension:
        return (
            "if it was measured, reduce it to the subsystems that you use before you mend it, with "
            "pyforq.nearest_state(pyforq.partial_trace(rho, dims, keep=...)): mending the whole would mix in the noise "
            "of all the others"
        )
    if violation.negative > _MAX_MENDABLE * violation.trace:
        mending = "it is too noisy to mend, so take more shots, or reduce it to fewer subsystems"
    else:
        mending = "pass pyforq.nearest_state(rho)"
    if state.options.is_for_fidelity:
        return (
            f"if it was measured, its fidelity with a ket needs no mending, which would bias it: validate=False gives "
            f"⟨ψ|ρ|ψ⟩ if ψ is passed as a vector, not as a projector. For any other measure, {mending}"
        )
    return f"if it was measured, {mending}"


def hermiticity_advice(matrices: Array, at: tuple[int, ...], share: float) -> str:
    """Return advice for a matrix that need be no state, but is off Hermitian by this share of its largest entry."""
    if share <= _MAX_SOLVER_NOISE:
        return "if that is only noise, pass (ρ + ρ†)/2"
    shape = StateShape(GENERAL, matrices.shape[:-2], matrices.shape[-1])
    return (
        misreading(matrices, shape, at)
        or _triangle_advice(matrices[at])
        or "that is too much for noise, and (ρ + ρ†)/2 would stand for its Hermitian part alone"
    )


def _triangle_advice(matrix: Array) -> str:
    """Return advice if only one triangle of a state is stored, as LAPACK leaves it. Averaging would halve that."""
    if matrix.size > MAX_READ_ENTRIES or not matrix.diagonal().real.sum() > 0:
        return ""
    has_lower, has_upper = (any(row[:i].any() for i, row in enumerate(side)) for side in (matrix, matrix.T))
    if has_lower == has_upper:
        return ""
    filled = f"rho + (rho * (1 - np.eye({len(matrix)}))).conj().mT"
    return f"one of its triangles is zero: if the other stands for both, pass {filled}"


def _is_partial_transpose(matrix: Array) -> bool:
    """Return whether transposing a first factor, of any dimension, makes a small matrix positive."""
    side = len(matrix)
    factors = [dim for dim in range(2, side) if side % dim == 0] if side <= MAX_DECOMPOSED_DIMENSION else []
    return any(is_positive(matrix.reshape((dim, side // dim) * 2).swapaxes(0, 2)) for dim in factors)
