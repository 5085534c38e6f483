"""Copy the states of a QuSpin basis out of whichever type of integer it keeps them in."""

from importlib import import_module

import numpy as np

from ...core.numbers import Array
from .protocols import QuSpinBasis


def integer_states(basis: QuSpinBasis) -> Array:
    """Return a copy of the basis's states, as uint64 if QuSpin has them in NumPy's integers, and otherwise as Python's.

    `basis.states` is a view that does not keep its basis alive, so it is copied while this function refers to both.
    """
    states = basis.states
    if states.dtype.kind == "u":
        return states.astype(np.uint64)
    convert = int if states.dtype == object else import_module("quspin.basis").basis_int_to_python_int
    return np.array([convert(state) for state in states], object)
