"""Schmidt values, which come from an SVD, so that small ones survive."""

from typing import Any

import numpy as np

from ..._model.forms import Form
from ..._model.numbers import Array
from ..._model.selections import Selection
from .cut_kets import as_matrices, ket_blocks
from .rule import State
from .spectra import Spectrum, side_by_side, singular_values

# A sector's Schmidt values are padded with zeros to the smaller side's full dimension, if that is at most this.
_MOST_PADDED = 2**16


def schmidt_values_of(state: State, selection: Selection) -> Array:
    values = _padded_values(state.data, state.form, selection)
    with np.errstate(over="ignore"):
        state.accept(Spectrum(values**2))
    return values / np.hypot.reduce(values, -1, keepdims=True) if state.normalizes else values


def _padded_values(data: Any, form: Form, selection: Selection) -> Array:
    """Of kets as (kept, traced) matrices, falling; all NaN for a ket that is not finite."""
    blocks = ket_blocks(data, form, selection)
    if blocks is None:
        return singular_values(as_matrices(data, form, selection))
    found = -np.sort(-side_by_side([singular_values(stack) for stack in blocks]))
    count = min(selection.kept_size, selection.size // selection.kept_size)
    is_padded = count <= _MOST_PADDED or (isinstance(data, np.ndarray) and form.size == selection.size)
    values = np.zeros((*form.stack, count if is_padded else found.shape[-1]))
    values[..., : found.shape[-1]] = found
    values[np.isnan(found).any(-1)] = np.nan
    return values
