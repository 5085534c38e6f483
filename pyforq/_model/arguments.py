"""Checks single arguments: integers, lists of them, and dimensions."""

import operator
import reprlib
from collections.abc import Sequence
from collections.abc import Set as AbstractSet
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Integer: TypeAlias = int | np.integer[Any]
Dims: TypeAlias = Integer | Sequence[Integer] | NDArray[np.integer[Any]]
Mask: TypeAlias = Sequence[Integer] | NDArray[np.integer[Any] | np.bool_]
Indices: TypeAlias = Dims | AbstractSet[int]
Endian: TypeAlias = Literal["big", "little"]

_LARGEST_SIZE = 2**63 - 1
# A range or a broadcast array can be far too long to walk through; no real list of subsystems is.
_LONGEST_LIST = 2**24

_brief = reprlib.Repr()
_brief.maxlist = _brief.maxtuple = 12
_brief.maxother = 60
show = _brief.repr


def check_integer(name: str, value: Any, least: int | None = None) -> int:
    if type(value) is not int:
        if isinstance(value, bool | np.bool_):
            raise TypeError(f"{name} must be an integer; got the boolean {value}")
        try:
            value = operator.index(value)
        except TypeError:
            raise TypeError(f"{name} must be an integer; got {show(value)} ({type(value).__name__})") from None
    if abs(value) > _LARGEST_SIZE:
        raise ValueError(f"{name} must fit in 64 bits; got a number of {value.bit_length()} bits")
    if least is not None and value < least:
        raise ValueError(f"{name} must be at least {least}; got {value}")
    return int(value)


def check_dims(dims: object) -> int | tuple[int, ...] | None:
    if dims is None:
        return None
    entries = as_list("dims", dims)
    if entries is None:
        return check_integer("dims, if it is not a list or tuple,", dims, least=1)
    checked = tuple(check_integer("each entry of dims", entry, least=1) for entry in entries)
    size = 1
    for dim in checked:
        size *= dim
        if size > _LARGEST_SIZE:
            raise ValueError(f"dims={show(list(checked))} multiply to more than 2**63, which no state can match")
    return checked


def check_indices(name: str, indices: object) -> tuple[int, ...]:
    entries = list(indices) if isinstance(indices, AbstractSet) else as_list(name, indices)
    if entries is None:
        entries = [indices]
    if any(isinstance(entry, bool | np.bool_) for entry in entries):
        raise TypeError(f"{name} takes subsystem indices, not booleans: got {show(indices)}; pass a mask as ssys")
    return tuple(check_integer(f"each index in {name}", entry) for entry in entries)


def as_list(name: str, value: object) -> Sequence[Any] | None:
    """The entries of an ordered collection, or None for anything else."""
    if isinstance(value, np.ndarray):
        if value.ndim == 0:
            return None
    elif not isinstance(value, Sequence) or isinstance(value, str | bytes | bytearray):
        return None
    if len(value[: _LONGEST_LIST + 1] if isinstance(value, range) else value) > _LONGEST_LIST:
        raise ValueError(f"{name} has more than {_LONGEST_LIST} entries; check the order of the arguments")
    return list(value)
