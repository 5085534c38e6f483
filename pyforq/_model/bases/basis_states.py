"""Check a list of basis states, given as integers or as occupations."""

from math import prod

import numpy as np

from ..checks.arguments import as_index_array, as_list, product_at_most, short_repr
from ..core.memory import require_memory
from ..core.numbers import Array

# The kernels number states with 32 bits.
MAX_STATES = 2**31 - 1
# A table with more entries takes over 64 GiB, so it is taken for a mistake, such as a broadcast view.
_MAX_OCCUPATIONS = 2**36
# Between ends smaller than this, the length of a range fits in int64, as np.arange needs.
_MAX_ARANGE_END = 2**62


def check_basis(dims: int | tuple[int, ...], basis: object) -> tuple[tuple[int, ...], Array]:
    """Return `dims` as a tuple, and a read-only copy of the basis, whose states must be distinct and in range."""
    states = _as_integers(basis)
    if states.ndim == 1:
        if not isinstance(dims, tuple):
            raise ValueError(f"integers do not say how many sites there are, so dims must be a list: [{dims}] * sites")
        if not product_at_most(dims, 2**64):
            raise ValueError(
                f"dims={short_repr(list(dims))} multiply to more than 2**64, so the basis's integers would overflow; "
                f"give it as occupations, with a row for each state and a column for each site"
            )
        lowest, highest = int(states.min()), int(states.max())
        if lowest < 0 or highest >= prod(dims):
            raise ValueError(
                f"the basis has the state {lowest if lowest < 0 else highest}, out of range for dims that multiply to "
                f"{prod(dims)}{'; its integers may have overflowed' if lowest < 0 else ''}"
            )
        states = np.array(states, np.uint64)
    else:
        dims = dims if isinstance(dims, tuple) else (dims,) * states.shape[1]
        if len(dims) != states.shape[1]:
            raise ValueError(f"the basis has shape {states.shape}, but expected a column for each of {len(dims)} sites")
        for site, (dim, low, high) in enumerate(zip(dims, states.min(0).tolist(), states.max(0).tolist(), strict=True)):
            if low < 0 or high >= dim:
                level = low if low < 0 else high
                raise ValueError(
                    f"the basis has the level {level} at site {site}, out of range for dimension {dim}"
                    f"{_spin_advice(states)}"
                )
        states = np.array(states, np.min_scalar_type(max(dims) - 1), order="C")
    _check_distinct(dims, states)
    states.flags.writeable = False
    return dims, states


def _as_integers(basis: object) -> Array:
    """Return the basis as an array of integers (n,) or of occupations (n, sites), with no integer rounded."""
    if isinstance(basis, range):
        _check_size(len(basis[: MAX_STATES + 1]), 1)
        if max(abs(basis.start), abs(basis.stop)) < _MAX_ARANGE_END:
            basis = np.arange(basis.start, basis.stop, basis.step)
    array_like = basis if hasattr(basis, "__array__") or isinstance(basis, list | tuple) else as_list("basis", basis)
    if array_like is None:
        raise TypeError(f"basis must list the states, in the order of the state's entries; got {short_repr(basis)}")
    try:
        states = as_index_array("basis", array_like)
    except ValueError as error:
        raise ValueError(f"basis must be a rectangular array of integers: {error}") from error
    if states.ndim not in (1, 2) or not states.size:
        raise ValueError(f"basis has shape {states.shape}, but expected integers (n,) or occupations (n, sites)")
    _check_size(len(states), states.size)
    # The checks need a copy of the states, and about three 64-bit keys for each.
    require_memory(24 * len(states) + states.nbytes, f"a basis of shape {states.shape}")
    # NumPy turns a list with integers on both sides of 2**63 into floats, and one with larger ones into objects.
    if states.dtype == object or (states.dtype.kind == "f" and isinstance(array_like, list | tuple)):
        exact = np.array(array_like, object)
        if all(isinstance(value, int | np.integer) for value in exact.flat):
            if exact.min() < 0 or exact.max() >= 2**64:
                raise ValueError("the basis has a state out of range: its integers are negative or overflow 64 bits")
            return exact.astype(np.uint64)
    if states.dtype.kind not in ("iu" if states.ndim == 1 else "iub"):
        advice = "; for a mask over the full basis, pass np.flatnonzero(mask)" if states.dtype == bool else ""
        advice = _spin_advice(states) if states.dtype.kind == "f" else advice
        raise TypeError(f"basis must hold integers; got type {states.dtype}{advice}")
    return states


def _spin_advice(states: Array) -> str:
    """Return advice for negative occupations, or else "". NetKet and others write a spin's states as −1 and 1."""
    if states.ndim != 2 or not states.min() < 0:
        return ""
    if abs(states).min() == abs(states).max():
        levels = "(basis + 1) // 2" if states.dtype.kind == "i" and states.min() == -1 else "basis > 0"
        return f". Levels count from 0, so for spins of ±{-states.min():g} pass {levels}"
    return ". Levels count from 0, so for spins pass np.searchsorted(values, basis), with a site's rising values"


def _check_size(state_count: int, entry_count: int) -> None:
    """Raise ValueError if a basis has too many states, or too many entries in all."""
    if state_count > MAX_STATES or entry_count > _MAX_OCCUPATIONS:
        raise ValueError(f"a basis can have at most {MAX_STATES:,} states, and {_MAX_OCCUPATIONS:,} occupations")


def _check_distinct(dims: tuple[int, ...], states: Array) -> None:
    """Raise ValueError if a state occurs twice."""
    keys = states
    if states.ndim == 2 and product_at_most(dims, 2**64):
        strides = np.array([prod(dims[j + 1 :]) % 2**64 for j in range(len(dims))], np.uint64)
        keys = np.einsum("ij,j->i", states, strides)
    elif states.ndim == 2:
        keys = states.view(f"S{states[0].nbytes}")[:, 0]  # each row as one byte string
    if np.all(keys[1:] < keys[:-1]) or np.all(keys[1:] > keys[:-1]):
        return
    ordered = np.sort(keys)
    if len(repeated := ordered[1:][ordered[1:] == ordered[:-1]]):
        first, second = np.flatnonzero(keys == repeated[0])[:2]
        raise ValueError(
            f"the basis has the state {short_repr(states[first].tolist())} repeated, at {first} and {second}"
        )
