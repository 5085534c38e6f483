"""Says what to do about a state that is refused, from what it is and how far it lies from one."""

from typing import cast

import numpy as np

from ..._engine.inputs import Input
from ..._engine.states.errors import Defect, NoStateError
from ..._engine.storage import densify, largest_parts
from ..._model.core.numbers import Array
from ..._model.core.state_data import SparseArray, WeightedKets, is_sparse
from ..._model.shapes.samples import MAX_READ_ENTRIES
from .misreadings import SHAPE_HINT, could_be_counts, misreading
from .mixtures import trace_advice

_TIGHTER = "give the solver tighter tolerances"
# Each of these bounds is a share of the trace.
# Entries that are smaller than this together hardly matter.
_NEGLIGIBLE = 1e-6
# A solver's noise stays below this, so that dropping it changes a measure little.
_MAX_SOLVER_NOISE = 0.05
# An estimate from measurements has its trace this near to 1, and is this near to Hermitian.
_MAX_ESTIMATE_ERROR = 0.25
# With more negative weight than this, an estimate is mostly noise, and the nearest state says little of the true one.
_MAX_MENDABLE = 1.0


def refusal_advice(state: Input, error: NoStateError) -> str:
    """Return the advice that ends this error, for the whole of the state as the caller gave it."""
    if isinstance(state.data, WeightedKets):
        return trace_advice(state, state.data, error.at, error.trace)
    if cause := misreading(state.data, state.shape, error.at, error.trace):
        return cause
    return _trace_advice(state, error.trace) if error.defect is None else _defect_advice(state, error, error.defect)


def _trace_advice(state: Input, trace: float) -> str:
    """Return advice on a wrong trace. It says how the array was read, since `normalize` would hide a misreading."""
    shape = state.shape
    if not trace > 0 and not (shape.has_kets and largest_parts(state.data, len(shape.stack)).all()):
        return "" if state.options.normalize else "pass normalize=False if that is meant"
    one, several = ("one ket", "kets") if shape.has_kets else ("one density matrix", "density matrices")
    advice = (
        f"pass normalize=True only if it is meant as {f'a stack {shape.stack} of {several}' if shape.stack else one} "
        f"of dimension {shape.dimension}, as it was read: that divides by the trace, and normalize=False keeps it"
    )
    if could_be_counts(state.data):
        return f"{advice}. If it holds counts or weights, pass np.diag(p) and normalize=True"
    if abs(trace - 1) <= _MAX_SOLVER_NOISE:
        advice += f". If it has drifted in a solver, {_TIGHTER}"
    return f"{advice}. If it was misread, {SHAPE_HINT}"


def _defect_advice(state: Input, error: NoStateError, defect: Defect) -> str:
    trace, size = error.trace, max(defect.anti_hermitian, defect.negative)
    stored = state.data if is_sparse(state.data) else _matrix_at(state, error.at)
    if stored is not None and (advice := triangle_advice(stored)):
        return advice
    has_right_trace = state.options.normalize is not None or abs(trace - 1) <= _MAX_ESTIMATE_ERROR
    is_near = size <= _MAX_ESTIMATE_ERROR * trace
    if not (is_near or (has_right_trace and defect.anti_hermitian < _MAX_ESTIMATE_ERROR * trace)):
        return "that is too far from any state to be noise, so check that it is a density matrix"
    if size <= _MAX_SOLVER_NOISE * trace:
        first = f"if it comes from a solver, {_TIGHTER}, since no repair can undo its errors"
    else:
        first = "check that it is the density matrix itself, with no axes exchanged or subsystems transposed"
    return f"{first}; {_estimate_advice(state, defect, trace)}"


def _matrix_at(state: Input, at: tuple[int, ...]) -> Array | None:
    """Return a single matrix or one of a stack, unless it is too large to be brought into memory."""
    if isinstance(state.data, np.ndarray):
        return np.asarray(state.data[at])
    if state.shape.dimension**2 > MAX_READ_ENTRIES:
        return None
    if not at:
        return densify(state.data)
    return np.asarray(densify(cast("Array", state.data)[tuple(slice(i, i + 1) for i in at)])[(0,) * len(at)])


def _estimate_advice(state: Input, defect: Defect, trace: float) -> str:
    """Return advice for a matrix that could have been estimated from measurements, such as a classical shadow."""
    if defect.dimension != state.shape.dimension:
        return (
            "if it was measured, reduce it to the subsystems that you use before you mend it, with "
            "pyforq.nearest_state(pyforq.partial_trace(rho, dims, keep=...)): mending the whole would mix in the noise "
            "of all the others"
        )
    if defect.negative > _MAX_MENDABLE * trace:
        mending = "it is too noisy to mend, so take more shots, or reduce it to fewer subsystems"
    else:
        mending = "pass pyforq.nearest_state(rho)"
    if state.options.is_for_fidelity:
        return (
            f"if it was measured, its fidelity with a ket needs no mending, which would bias it: validate=False gives "
            f"⟨ψ|ρ|ψ⟩ if ψ is passed as a vector, not as a projector. For any other measure, {mending}"
        )
    return f"if it was measured, {mending}"


def not_hermitian_error(matrix: Array, difference: float, largest_entry: float) -> ValueError:
    """Return the error for a matrix, a state or not, that differs from its adjoint by this much in some entry."""
    is_noise = difference <= _MAX_SOLVER_NOISE * largest_entry
    advice = "if that is only noise, pass (ρ + ρ†)/2" if is_noise else triangle_advice(matrix)
    problem = f"expected a Hermitian matrix, but ρ and ρ† differ by {difference:.3g}"
    return ValueError(f"{problem}; {advice}" if advice else problem)


def triangle_advice(matrix: Array | SparseArray) -> str:
    """Return advice if only one triangle of a state is stored, as LAPACK leaves it. Averaging would halve that."""
    with np.errstate(all="ignore"):
        if is_sparse(matrix):
            entries = matrix.tocoo()
            rows, columns, values = entries.row, entries.col, entries.data
            lower, upper = (float(np.linalg.norm(values[side])) for side in (rows > columns, rows < columns))
            trace = values[rows == columns].real.sum()
            filled = f"rho + scipy.sparse.{'tril(rho, -1)' if lower else 'triu(rho, 1)'}.conj().T"
        elif matrix.size <= MAX_READ_ENTRIES and not (matrix[0, 1:].any() and matrix[1:, 0].any()):
            lower, upper = (sum(float(np.linalg.norm(row[:i])) for i, row in enumerate(m)) for m in (matrix, matrix.T))
            trace = matrix.diagonal().real.sum()
            filled = f"rho + (rho * (1 - np.eye({len(matrix)}))).conj().swapaxes(-1, -2)"
        else:
            return ""
    is_triangle = not (lower and upper) and 0 < _NEGLIGIBLE * trace < lower + upper < np.inf
    return f"one of its triangles is zero: if the other stands for both, pass {filled}" if is_triangle else ""
