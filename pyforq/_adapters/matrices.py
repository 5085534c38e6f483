"""Brings a state that needs no subsystems into memory, in double precision."""

from .._engine.measures.rule import warn_of_probabilities
from .._engine.storage import densify
from .._model.forms import GENERAL, Form, form_of
from .._model.memory import in_double
from .._model.numbers import Array
from .held import Held


def as_kets_or_matrices(held: Held) -> tuple[Form, Array]:
    """Kets (..., d) or matrices (..., d, d), for a function that is defined whatever their trace."""
    form = form_of(held.data.shape, GENERAL)
    array = densify(held.data)
    if not form.has_kets:
        return form, in_double(array.mT).mT if array.strides[-1] > array.strides[-2] else in_double(array)
    kets = in_double(array.reshape(form.shape))
    warn_of_probabilities(held.data, form)
    return form, kets
