"""Checks single arguments: integers, lists of them, and dimensions."""

import operator
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from collections.abc import Set as AbstractSet
from itertools import islice
from math import prod
from numbers import Real
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Integer: TypeAlias = int | np.integer[Any]
Dims: TypeAlias = Integer | Iterable[Integer] | Sequence[Sequence[Integer]]
Mask: TypeAlias = Iterable[Integer | np.bool_]
Indices: TypeAlias = Integer | Iterable[Integer]
Endian: TypeAlias = Literal["big", "little"]

_MAX_INT64 = 2**63 - 1
# A range or a broadcast array can be far too long to walk through; no real list of subsystems is.
_MAX_LIST_LENGTH = 2**24
_MAX_ITERATOR_LENGTH = 2**16

_BOOLEANS = frozenset([bool, np.bool_])

_SHORT_REPR = reprlib.Repr()
_SHORT_REPR.maxlist = _SHORT_REPR.maxtuple = 12
_SHORT_REPR.maxother = 60
short_repr = _SHORT_REPR.repr


def check_integer(name: str, value: Any, least: int | None = None) -> int:
    if type(value) is not int:
        if isinstance(value, bool | np.bool_):
            raise TypeError(f"{name} must be an integer; got the boolean {value}")
        try:
            value = operator.index(value)
        except TypeError:
            raise TypeError(f"{name} must be an integer; got {short_repr(value)} ({type(value).__name__})") from None
    if abs(value) > _MAX_INT64:
        raise ValueError(f"{name} must fit in 64 bits; got a number of {value.bit_length()} bits")
    if least is not None and value < least:
        raise ValueError(f"{name} must be at least {least}; got {value}")
    return int(value)


def check_real(name: str, value: Any, example: str = "") -> float:
    if type(value) not in (float, int) and (isinstance(value, bool) or not isinstance(value, Real)):
        raise TypeError(f"{name} must be a real number{example and ', such as '}{example}; got {short_repr(value)}")
    try:
        return float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large for a float") from None


def check_dims(dims: object) -> int | tuple[int, ...] | None:
    """For a state in the full product basis."""
    checked = None if dims is None else check_unbounded_dims(dims)
    if isinstance(checked, tuple) and not product_at_most(checked, _MAX_INT64):
        raise ValueError(f"dims={short_repr(list(checked))} multiply to more than 2**63, which no state can match")
    return checked


def check_unbounded_dims(dims: object) -> int | tuple[int, ...]:
    entries = as_list("dims", dims)
    if entries is None:
        return check_integer("dims, if it is not a list or tuple,", dims, least=1)
    if len(entries) == 2 and isinstance(entries[0], list | tuple) and isinstance(entries[1], list | tuple):
        entries = _from_qutip_dims(*entries)
    return check_integers("each entry of dims", entries, least=1)


def product_at_most(dims: tuple[int, ...], size: int) -> bool:
    """Whether the dimensions multiply to no more than this size, which is at most 2**64."""
    return len(dims) - dims.count(1) <= 64 and prod(dims) <= size


def _from_qutip_dims(rows: Sequence[Any], columns: Sequence[Any]) -> Sequence[Any]:
    """QuTiP's form: the dimensions of the rows and of the columns, one side of a ket or a bra being all 1."""
    rows, columns = (check_integers("each entry of dims", entries, least=1) for entries in (rows, columns))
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


def check_integers(name: str, entries: Sequence[Any], least: int | None = None) -> tuple[int, ...]:
    lowest = -_MAX_INT64 if least is None else least
    for entry in entries:
        if type(entry) is not int or not lowest <= entry <= _MAX_INT64:
            return tuple(check_integer(name, entry, least) for entry in entries)
    return tuple(entries)


def check_indices(name: str, indices: Any) -> tuple[int, ...]:
    if type(indices) is int and abs(indices) <= _MAX_INT64:
        return (indices,)
    entries = list(indices) if is_set(indices) else as_list(name, indices)
    if entries is None:
        entries = [as_index_array(name, indices)[()] if getattr(indices, "ndim", None) == 0 else indices]
    if not _BOOLEANS.isdisjoint(map(type, entries)):
        advice = "pass a mask as ssys" if name in ("keep", "trace_out") else "np.flatnonzero(mask) gives them"
        raise TypeError(f"{name} takes subsystem indices, not booleans: got {short_repr(indices)}; {advice}")
    return check_integers(f"each index in {name}", entries)


def is_set(value: object) -> bool:
    return type(value) not in (int, list, tuple) and isinstance(value, AbstractSet)


def as_list(name: str, value: Any) -> Sequence[Any] | None:
    """The entries of an ordered collection, an iterator or any library's array, or None for anything else."""
    if type(value) is int:
        return None
    if type(value) not in (list, tuple):
        if isinstance(value, str | bytes | bytearray | AbstractSet | Mapping):
            return None
        if hasattr(value, "__array__"):
            value = as_index_array(name, value)
            if value.ndim == 0:
                return None
        elif not isinstance(value, Sequence):
            return _consume_iterator(name, value) if isinstance(value, Iterable) else None
    if len(value[: _MAX_LIST_LENGTH + 1] if isinstance(value, range) else value) > _MAX_LIST_LENGTH:
        raise ValueError(f"{name} has more than {_MAX_LIST_LENGTH} entries; check the order of the arguments")
    if isinstance(value, np.ndarray) and value.ndim == 2 and value.size <= _MAX_LIST_LENGTH:
        return [list(row) for row in value]
    return list(value)


def as_index_array(name: str, value: Any) -> NDArray[Any]:
    """Another library's array of indices as NumPy's, which would drop a mask without a word."""
    if isinstance(value, np.ndarray) and np.any(getattr(value, "mask", False)):
        raise TypeError(f"{name} has masked entries, which have no value")
    try:
        return np.asarray(value)
    except (RuntimeError, TypeError) as error:
        raise TypeError(f"{name}, a {type(value).__name__}, does not convert to integers: {error}") from error


def _consume_iterator(name: str, values: Iterable[Any]) -> list[Any]:
    entries = list(islice(values, _MAX_ITERATOR_LENGTH + 1))
    if len(entries) > _MAX_ITERATOR_LENGTH:
        raise TypeError(
            f"{name} is an iterator that has not ended after {_MAX_ITERATOR_LENGTH} entries; give a list or tuple"
        )
    return entries


def missing(function: str, name: str, *given: object) -> TypeError:
    """For a call that leaves out `dims`, as other libraries' do for an object, and so is one argument short."""
    message = f"{function}() needs the argument {name}"
    if given[0] is not None:
        message += (
            f", and its second is dims; for an object that carries its own, write "
            f"{function}(state, None, {', '.join(map(short_repr, given))})"
        )
    return TypeError(message)
