"""Schmidt values, which come from an SVD, so that small ones survive."""

from typing import Any

import numpy as np

from ..._model.forms import Form
from ..._model.numbers import Array
from ..._model.selections import Selection
from .cut_kets import as_matrices, ket_blocks, padded_length
from .rule import State
from .spectra import Spectrum, falling, side_by_side, singular_values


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
    count = padded_length(min(selection.kept_size, selection.size // selection.kept_size), data, form, selection)
    return falling(side_by_side([singular_values(stack) for stack in blocks]), count)
