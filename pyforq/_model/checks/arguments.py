"""Define the types of single arguments, and check them: integers, lists of integers, and dimensions."""

import operator
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from collections.abc import Set as AbstractSet
from itertools import islice
from math import prod
from numbers import Real
from typing import Any, Literal, Protocol, TypeAlias, TypeGuard

import numpy as np

from ..core.numbers import Array
from ..core.state_data import GivenMixture
from .unsupported import advice_for_dims


class SupportsArray(Protocol):
    """Any library's array has this method, by which NumPy converts it."""

    def __array__(self) -> Array: ...


# These annotate the public functions. The checks below take `object`, since a caller can pass anything.
Integer: TypeAlias = int | np.integer[Any]
Boolean: TypeAlias = bool | np.bool_
# One dimension for all subsystems, one for each, or QuTiP's [row dimensions, column dimensions].
Dims: TypeAlias = Integer | Iterable[Integer] | Sequence[Sequence[Integer]] | SupportsArray
# A 0 or a 1 for each subsystem.
Mask: TypeAlias = Iterable[Integer | Boolean] | SupportsArray
# One subsystem, or several.
Indices: TypeAlias = Integer | Iterable[Integer] | SupportsArray
Endian: TypeAlias = Literal["big", "little"]
# Positions in the full vector, or a row of occupations for each state.
BasisStates: TypeAlias = Iterable[Integer] | Iterable[Iterable[Integer | Boolean]] | SupportsArray
# Whether each subsystem is one fermionic mode, or the parity of each level of each subsystem.
Fermionic: TypeAlias = Boolean | Iterable[Iterable[Integer | Boolean]] | SupportsArray

# The kernels take sizes and indices as signed 64-bit integers.
_MAX_INT64 = 2**63 - 1
# A range or a broadcast array can be far too long to walk through; no real list of subsystems is.
_MAX_LIST_LENGTH = 2**24
# An iterator may be endless, which only walking through it can show, so its limit is lower.
_MAX_ITERATOR_LENGTH = 2**16

# Trajectories give a list of lists of states.
MAX_LIST_DEPTH = 4

_BOOLEANS = frozenset([bool, np.bool_])

# A message quotes the caller's argument, abbreviated to about a line.
_SHORT_REPR = reprlib.Repr()
_SHORT_REPR.maxlist = _SHORT_REPR.maxtuple = 12
_SHORT_REPR.maxother = 60
short_repr = _SHORT_REPR.repr


def check_integer(name: str, value: object, minimum: int | None = None) -> int:
    """Return `value` as an int, or raise unless it is an integer that fits in 64 bits and is at least `minimum`."""
    if type(value) is not int:
        if isinstance(value, bool | np.bool_):
            raise TypeError(f"{name} must be an integer; got the boolean {value}")
        try:
            value = operator.index(value)  # type: ignore[arg-type]  # the TypeError is the check
        except TypeError:
            raise TypeError(f"{name} must be an integer; got {short_repr(value)} ({type(value).__name__})") from None
    if abs(value) > _MAX_INT64:
        raise ValueError(f"{name} must fit in 64 bits; got a number of {value.bit_length()} bits")
    if minimum is not None and value < minimum:
        raise ValueError(f"{name} must be at least {minimum}; got {value}")
    return int(value)


def check_real(name: str, value: object, example: str = "") -> float:
    """Return `value` as a float, or raise unless it is a real number. The message suggests `example`."""
    # The exact types come first, since testing for Real is slow.
    if type(value) is not float and type(value) is not int and (isinstance(value, bool) or not isinstance(value, Real)):
        such_as = f", such as {example}" if example else ""
        raise TypeError(f"{name} must be a real number{such_as}; got {short_repr(value)}")
    try:
        return float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large for a float") from None


def check_dims(dims: object) -> int | tuple[int, ...] | None:
    """Return the checked `dims` of a state in the full product basis, whose size must fit in 64 bits."""
    checked = None if dims is None else check_unbounded_dims(dims)
    if isinstance(checked, tuple) and not product_at_most(checked, _MAX_INT64):
        raise ValueError(f"dims={short_repr(list(checked))} multiply to more than 2**63, which no state can match")
    return checked


def check_unbounded_dims(dims: object) -> int | tuple[int, ...]:
    """Return `dims` as a positive int or a tuple of them. Their product can be of any size."""
    entries = as_list("dims", dims)
    if entries is None:
        try:
            return check_integer("dims, if it is not a list or tuple,", dims, minimum=1)
        except TypeError:
            if advice := advice_for_dims(dims):
                raise TypeError(f"dims is a {type(dims).__name__}, which pyforq does not read: {advice}") from None
            raise
    if len(entries) == 2 and isinstance(entries[0], list | tuple) and isinstance(entries[1], list | tuple):
        entries = _from_qutip_dims(entries[0], entries[1])
    return check_integers("each entry of dims", entries, minimum=1)


def product_at_most(dims: tuple[int, ...], size: int) -> bool:
    """Return whether the dimensions multiply to no more than `size`, which is at most 2**64."""
    # More than 64 factors above 1 exceed 2**64, and could take long to multiply.
    return len(dims) - dims.count(1) <= 64 and prod(dims) <= size


def _from_qutip_dims(rows: Sequence[object], columns: Sequence[object]) -> Sequence[object]:
    """Return the subsystems' dimensions, given QuTiP's for the rows and the columns.

    A ket's column dimensions are all 1. So are a bra's row dimensions, and a bra is refused.
    """
    rows, columns = (check_integers("each entry of dims", entries, minimum=1) for entries in (rows, columns))
    if set(columns) <= {1} or rows == columns:
        return rows
    if set(rows) <= {1}:
        raise ValueError(
            f"dims={short_repr([list(rows), list(columns)])} are a bra's; conjugate it into a ket, as in "
            f"state.conj().T, and give dims={short_repr(list(columns))}"
        )
    raise ValueError(
        f"dims has {short_repr(list(rows))} and {short_repr(list(columns))}, but needs the same ones on both sides"
    )


def check_integers(name: str, entries: Sequence[object], minimum: int | None = None) -> tuple[int, ...]:
    """Return the entries as a tuple of ints, each checked as by `check_integer`."""
    lowest = -_MAX_INT64 if minimum is None else minimum
    for entry in entries:
        if type(entry) is not int or not lowest <= entry <= _MAX_INT64:
            return tuple(check_integer(name, entry, minimum) for entry in entries)
    return tuple(entries)  # type: ignore[arg-type]  # the loop found only ints


def check_indices(name: str, indices: object) -> tuple[int, ...]:
    """Return one subsystem index, or a collection of them, as a tuple of ints. Their range is not checked."""
    if type(indices) is int and abs(indices) <= _MAX_INT64:
        return (indices,)
    entries = list(indices) if is_set(indices) else as_list(name, indices)
    if entries is None:
        entries = [as_index_array(name, indices)[()] if getattr(indices, "ndim", None) == 0 else indices]
    if not _BOOLEANS.isdisjoint(map(type, entries)):
        # In ssys a 1 keeps, so a mask for anything but keep would be inverted there.
        advice = (
            "; np.flatnonzero(mask) gives them" if set(map(type, entries)) <= _BOOLEANS and len(entries) > 1 else ""
        )
        advice += ", or to a function that has it, pass a mask as ssys" if advice and name == "keep" else ""
        raise TypeError(f"{name} takes subsystem indices, not booleans: got {short_repr(indices)}{advice}")
    if entries and type(entries[0]) is not int and (advice := _region_advice(indices, entries[0])):
        raise TypeError(f"{name} takes a flat list of subsystem indices; got {short_repr(indices)}; {advice}")
    return check_integers(f"each index in {name}", entries)


def _region_advice(indices: object, first: object) -> str:
    """Return advice if the indices are nested, as those of a region of a lattice are. `first` is their first entry."""
    if isinstance(indices, tuple) and isinstance(first, np.ndarray) and first.ndim == 1 and first.dtype.kind == "i":
        return "np.where(mask) gives coordinates, whereas np.flatnonzero(mask) gives the indices, counted row by row"
    if not isinstance(indices, np.ndarray) or indices.ndim < 2:
        return ""
    return {"b": "for a mask, pass np.flatnonzero(mask)", "i": "pass region.ravel()", "u": "pass region.ravel()"}.get(
        indices.dtype.kind, ""
    )


def is_set(value: object) -> TypeGuard[AbstractSet[object]]:
    """Return whether `value` is a set, and so has no order. Common types skip the slow abstract test."""
    return type(value) not in (int, list, tuple) and isinstance(value, AbstractSet)


def as_list(name: str, value: object) -> Sequence[object] | None:
    """Return the entries of an ordered collection, an iterator or any library's array, or None for anything else."""
    if type(value) is int:
        return None
    entries: Sequence[object] | Array
    if type(value) is list or type(value) is tuple:
        entries = value
    elif isinstance(value, str | bytes | bytearray | AbstractSet | Mapping):
        return None
    elif hasattr(value, "__array__"):
        entries = as_index_array(name, value)
        if entries.ndim == 0:
            return None
    elif isinstance(value, Sequence):
        # The length of a huge range would overflow `len`.
        entries = value[: _MAX_LIST_LENGTH + 1] if isinstance(value, range) else value
    else:
        return _consume_iterator(name, value) if isinstance(value, Iterable) else None
    if len(entries) > _MAX_LIST_LENGTH:
        raise ValueError(f"{name} has more than {_MAX_LIST_LENGTH} entries; check the order of the arguments")
    if isinstance(entries, np.ndarray) and entries.ndim == 2 and entries.size <= _MAX_LIST_LENGTH:
        return [list(row) for row in entries]
    return list(entries)


def as_index_array(name: str, value: object) -> Array:
    """Return any library's array of indices as NumPy's. Refuse masked entries, whose mask NumPy would silently drop."""
    if isinstance(value, np.ndarray) and np.any(getattr(value, "mask", False)):
        raise TypeError(f"{name} has masked entries, which have no value")
    try:
        return np.asarray(value)
    except (RuntimeError, TypeError) as error:
        raise TypeError(f"{name}, a {type(value).__name__}, does not convert to integers: {error}") from error


def _consume_iterator(name: str, values: Iterable[object]) -> list[object]:
    """Return an iterator's entries, or raise TypeError if it seems to be endless."""
    entries = list(islice(values, _MAX_ITERATOR_LENGTH + 1))
    if len(entries) > _MAX_ITERATOR_LENGTH:
        raise TypeError(
            f"{name} is an iterator that has not ended after {_MAX_ITERATOR_LENGTH} entries; give a list or tuple"
        )
    return entries


def first_entry(state: object) -> object:
    """Return the first state in a few levels of lists, or a mixture's first ket, or else the state itself."""
    for _ in range(MAX_LIST_DEPTH):
        if isinstance(state, GivenMixture):
            state = state._kets
        elif isinstance(state, list | tuple) and state:
            state = state[0]
        elif isinstance(state, np.ndarray) and state.dtype.hasobject and state.size:
            state = state.flat[0]
    return state


def has_own_dims(state: object) -> bool:
    """Return whether this is a QuTiP or Qiskit object, or a list of them."""
    return any(kind.__module__.startswith(("qutip.", "qiskit.")) for kind in type(first_entry(state)).__mro__)


def missing_argument(function: str, state: object, dims: object, **named: object) -> TypeError:
    """Return the TypeError for a call in which one of the `named` arguments after `dims` is None.

    If only the last is, and the state carries its own dimensions, then the call has left out `dims`, as other
    libraries' calls do.
    """
    name, given = next(name for name, value in named.items() if value is None), [dims, *named.values()][:-1]
    message = f"{function}() needs the argument {name}"
    if has_own_dims(state) and all(value is not None for value in given):
        message += (
            f", and its second is dims; for an object that carries its own, write "
            f"{function}(state, None, {', '.join(map(short_repr, given))})"
        )
    return TypeError(message)
