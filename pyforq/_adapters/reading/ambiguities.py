"""Refuses arrays whose shape could be read, but whose numbers show another meaning."""

from collections.abc import Callable

import numpy as np

from ..._engine.storage import checked_lazily
from ..._model.core.numbers import Array
from ..._model.core.state_data import StateData, is_dask
from ..._model.shapes.samples import MAX_READ_ENTRIES, has_two_readings, is_density_matrix, loaded_if_small
from ..._model.shapes.tensors import could_alternate
from ..advice.shapes import alternating_axes_error
from ..containers.unwrapped import Unwrapped


def refuse_listed_kets(state: Unwrapped) -> None:
    """Raise ValueError if a list of d vectors of length d is about to be read as one operator."""
    shape = state.data.shape
    if state.is_list_of_vectors and shape[-2] == shape[-1] > 1:
        raise ValueError(
            f"the list holds {shape[-1]} vectors of length {shape[-1]}, which could be kets or the rows of one "
            f"operator: for kets pass np.array(state)[..., None], and for an operator np.array(state)"
        )


def without_batch_axis(data: StateData) -> StateData:
    """Return kets, or raise ValueError if they are one density matrix with a last axis of length 1."""
    is_square = data.ndim == 3 and data.shape[2] == 1 and data.shape[0] == data.shape[1]
    return _checked(data, _refuse_batch_axis) if is_square else data


def with_row_axes_first(tensor: StateData) -> StateData:
    """Return an operator's tensor, or raise if it is another state once its row and column axes alternate."""
    return _checked(tensor, _refuse_alternating) if could_alternate(tensor.shape) else tensor


def _refuse_batch_axis(kets: Array) -> Array:
    """Raise ValueError for one density matrix of shape (d, d, 1). Eigenvectors have that shape too, but have norm 1."""
    rows = np.asarray(kets[:2])
    # No two rows of a density matrix have squared norms that add up to more than 1.
    if len(kets) > 1 and not abs(np.vdot(rows, rows)) > 1.5 and is_density_matrix(kets[..., 0]):
        raise ValueError(
            f"the shape {kets.shape} stands for {len(kets)} kets, but it holds one density matrix, with a batch axis "
            f"last: pass state[..., 0]"
        )
    return kets


def _refuse_alternating(tensor: Array) -> Array:
    if has_two_readings(tensor, has_any_trace=False):
        raise alternating_axes_error(tensor)
    return tensor


def _checked(data: StateData, check: Callable[[Array], Array]) -> StateData:
    """Return the data once `check` has passed them. A Dask array stays lazy, and is checked when it is computed."""
    if isinstance(array := loaded_if_small(data), np.ndarray):
        check(array)
    elif data.size <= MAX_READ_ENTRIES and is_dask(data):
        return checked_lazily(data, check)
    return data
