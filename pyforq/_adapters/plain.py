"""Finds the plain arrays on which the fast paths of the measures may be tried."""

import numpy as np

from .._engine.fast_paths.states import small_part
from .._model.subsystems.selections import Arguments
from .containers import as_plain


def as_small_state(state: object, arguments: Arguments, *, of_two_qubits: bool = False) -> object:
    """Return what a whole state's fast path may be tried on: its array, that of a small part, or else None."""
    dims, _, keep, trace_out, endian = arguments
    if keep is None and trace_out is None:
        return as_plain(state)[0] if dims is endian is None else None
    return small_part(*as_plain(state, dims, endian), keep, trace_out, of_two_qubits=of_two_qubits)


def as_plain_pair(rho: object, sigma: object) -> tuple[object, object]:
    """Return the arrays of `as_plain` for two whole states, unless they are objects with unlike subsystems."""
    if type(rho) is type(sigma) is np.ndarray:
        return rho, sigma
    one, two = as_plain(rho), as_plain(sigma)
    return (one[0], two[0]) if one[0] is rho or two[0] is sigma or one[1:] == two[1:] else (rho, sigma)
