"""Warns of a trace that is not 1, with its likely cause. Nothing here runs for a normalised state."""

import numpy as np

from ...._model.checks.options import UNIT_TRACE_TOLERANCE
from ...._model.core.state_data import StateData, is_sparse
from ...._model.core.warnings import NormalizationWarning, warn
from ...._model.shapes.state_shapes import StateShape
from .misreadings import AND_NORMALIZE, could_be_counts, misreading, probabilities_advice
from .rescaling import may_overflow
from .state import State


def warn_of_trace(state: State, min_trace: float, max_trace: float, has_non_finite: bool) -> None:
    """Give a NormalizationWarning if these traces of the state's items are not 1, unless `normalize` allows for it."""
    data, shape, normalize = state.data, state.shape, state.options.normalize
    if not (state.warns_of_trace and state.options.validate):
        return
    if has_non_finite and normalize is None and may_overflow(data, shape):
        max_trace = np.inf
    if max(1 - min_trace, max_trace - 1) <= UNIT_TRACE_TOLERANCE:
        return
    if state.slice:
        state.slice.wrong_traces.extend([min_trace, max_trace])
        return
    cause = misreading(data, shape) if normalize is None else probabilities_advice(data, shape)
    trace = min_trace if 1 - min_trace > max_trace - 1 else max_trace
    problem = f"{'a state in the stack' if shape.stack else 'the state'} has the trace {trace:.6g}, not 1"
    if cause:
        warn(f"{cause}. As read, {problem}", NormalizationWarning)
    elif normalize is None:
        advice = "pass normalize=True to divide by it, or normalize=False if it is meant"
        if trace <= 0:
            advice = "pass normalize=False if that is meant"
        elif could_be_counts(data):
            advice += ". It was read as a ket: if it holds counts or weights, pass np.diag(p) and normalize=True"
        warn(f"{problem}, and was used as it is; {advice}", NormalizationWarning)


def warn_of_probabilities(data: StateData, shape: StateShape) -> None:
    """Warn if probabilities are being read as a ket. This is for the functions that are defined for any trace."""
    if cause := probabilities_advice(data, shape):
        values = data.tocoo().data if is_sparse(data) else np.asarray(data)
        trace = np.vdot(values, values).real
        if abs(trace) < 1 - UNIT_TRACE_TOLERANCE:
            warn(
                f"{cause.removesuffix(AND_NORMALIZE)}. As read, the state has the trace {trace:.6g}, not 1",
                NormalizationWarning,
            )
