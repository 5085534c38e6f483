"""Warns of a trace that is not 1, with its likely cause. Nothing here runs for a normalised state."""

import numpy as np

from ...._model.checks.options import UNIT_TRACE_TOLERANCE
from ...._model.core.numbers import Array
from ...._model.core.state_data import StateData
from ...._model.core.warnings import NormalizationWarning, warn
from ...._model.shapes.state_shapes import StateShape
from .rescaling import may_overflow
from .state import State

_PROBABILITIES = (
    "the vector is real and sums to 1, so it may hold probabilities, but it was read as a ket: for probabilities pass "
    "np.diag(p), and for a ket pass a column, p[..., None], and say normalize"
)
# A ket nearly always shows a negative or complex amplitude among this many, which spares a pass over the rest.
_PREFIX = 64


def warn_of_trace(state: State, min_trace: float, max_trace: float, has_non_finite: bool) -> None:
    """Give a NormalizationWarning if these traces of the state's items are not 1, unless `normalize` allows for it."""
    data, shape, normalize = state.data, state.shape, state.options.normalize
    if not state.warns_of_trace:
        return
    if has_non_finite and normalize is None and may_overflow(data, shape):
        max_trace = np.inf
    if max(1 - min_trace, max_trace - 1) <= UNIT_TRACE_TOLERANCE:
        return
    cause = _likely_cause(data, shape) if normalize is None else _cause_of_probabilities(data, shape)
    trace = min_trace if 1 - min_trace > max_trace - 1 else max_trace
    problem = f"{'a state in the stack' if shape.stack else 'the state'} has the trace {trace:.6g}, not 1"
    if cause:
        warn(f"{cause}. As read, {problem}", NormalizationWarning)
    elif normalize is None:
        advice = "pass normalize=True to divide by it, or normalize=False if it is meant"
        warn(f"{problem}, and was used as it is; {advice}", NormalizationWarning)


def warn_of_probabilities(data: StateData, shape: StateShape) -> None:
    """Warn if probabilities are being read as a ket. This is for the functions that are defined for any trace."""
    if cause := _cause_of_probabilities(data, shape):
        trace = np.vdot(np.asarray(data), np.asarray(data)).real
        if abs(trace) < 1 - UNIT_TRACE_TOLERANCE:
            warn(f"{cause}. As read, the state has the trace {trace:.6g}, not 1", NormalizationWarning)


def _likely_cause(data: StateData, shape: StateShape) -> str:
    """Return why kets do not have norm 1, or an empty string if no cause can be seen."""
    if not shape.has_kets or not isinstance(data, np.ndarray):
        return ""
    kets = data.reshape(shape.array_shape)
    with np.errstate(all="ignore"):
        if data.ndim > 2 and data.shape[-1] == data.shape[-2]:
            return (
                "a stack of square matrices was read as kets, one in each row: for density matrices use "
                "entropy(partial_trace(rho, ...)), and for kets stored in columns pass psi.mT"
            )
        if _holds_probabilities(kets):
            return _PROBABILITIES
        if shape.stack and np.allclose(np.linalg.norm(kets, axis=-2), 1, rtol=0, atol=UNIT_TRACE_TOLERANCE):
            transposed = "psi.T" if kets.ndim == 2 else "psi.mT"
            return f"the array's columns have norm 1, but kets are read from its rows: pass {transposed}"
    return ""


def _cause_of_probabilities(data: StateData, shape: StateShape) -> str:
    """Return the one cause that no value of `normalize` mends, if it applies. A column is always taken for a ket."""
    if not (shape.has_kets and isinstance(data, np.ndarray) and data.shape == shape.array_shape):
        return ""
    return _PROBABILITIES if data.dtype.kind in "fc" and _holds_probabilities(data) else ""


def _holds_probabilities(vectors: Array) -> bool:
    if not vectors.size or not 0 <= vectors.flat[0].real == vectors.flat[0] <= 1:
        return False
    if vectors[..., :_PREFIX].real.min() < 0:
        return False
    with np.errstate(all="ignore"):
        sums_to_one = np.all(abs(vectors.sum(-1) - 1) <= UNIT_TRACE_TOLERANCE)
    return bool(sums_to_one and np.isreal(vectors).all() and vectors.real.min() >= 0)
