"""Finds out what input that is no state was meant to be, and says how to pass it."""

import numpy as np

from ..._engine.inputs import Input
from ..._engine.states.errors import NoStateError
from ..._model.core.state_data import is_sparse
from ..._model.shapes.samples import has_two_readings, loaded_if_small
from ..._model.shapes.tensors import could_alternate
from ..containers.unwrapped import Unwrapped, spelled_for
from .misreadings import misreading_at_any_trace, misreading_of_estimate
from .refusals import refusal_advice, triangle_advice
from .shapes import alternating_axes_error


def with_advice(error: NoStateError, given: Unwrapped, state: Input, name: str = "") -> ValueError:
    """Return the error with the place of the state that it is about, and with advice."""
    places = [f"in {name}"] * bool(name) + [f"at {list(error.at)} in the stack"] * bool(error.at)
    problem = f"{error} ({', '.join(places)})" if places else str(error)
    return ValueError(spelled_for(given, "; ".join(filter(None, [problem, refusal_advice(state, error)]))))


def refuse_misread(given: Unwrapped, state: Input, dims: object) -> None:
    """Raise ValueError if an array is a state only under another reading, which `normalize` would hide.

    By default such an array is refused for its trace, and only then looked at.
    """
    if given.labels:
        return
    tensor = given.data
    if tensor.ndim > state.data.ndim and not state.shape.has_kets and could_alternate(tensor.shape):
        tensor = loaded_if_small(tensor)
        if isinstance(tensor, np.ndarray) and has_two_readings(tensor, has_any_trace=True):
            raise alternating_axes_error(tensor)
    is_size_given = dims is not None and not isinstance(dims, int | np.integer)
    if cause := misreading_at_any_trace(state.data, state.shape, is_size_given=is_size_given):
        raise ValueError(spelled_for(given, f"as it is read, the state does not have the trace 1; {cause}"))


def refuse_misread_estimate(given: Unwrapped, state: Input) -> None:
    """Raise ValueError for an array that `nearest_state` could mend, but that shows another meaning."""
    refuse_misread(given, state, None)
    data = state.data
    if isinstance(data, np.ndarray) and data.size:
        cause = "" if given.labels else misreading_of_estimate(data, state.shape)
        cause = cause or ("" if state.shape.has_kets else triangle_advice(data[(0,) * (data.ndim - 2)]))
    else:
        cause = triangle_advice(data) if is_sparse(data) and not state.shape.has_kets else ""
    if cause:
        raise ValueError(spelled_for(given, f"as it is read, the array is no estimate of a state; {cause}"))
