"""Check lists of subsets of subsystems."""

from collections.abc import Callable, Iterable, Iterator
from collections.abc import Set as AbstractSet
from functools import lru_cache, wraps
from itertools import chain, combinations, islice
from math import comb
from typing import TypeGuard, TypeVar

from ..checks.arguments import Endian, Indices, check_indices, check_integer, short_repr
from ..core.memory import require_memory
from .selections import ParsedSelection

Subset = tuple[int, ...]
Subsets = tuple[Subset, ...]
Cached = TypeVar("Cached")
Argument = TypeVar("Argument")

# Each subset costs some Python objects and time, however small its result is.
MAX_SUBSETS = 2**22
# Longer lists are not cached, since the cache would keep them and their results in memory.
_MAX_CACHED_SUBSETS = 4096


def cached_by_subsets(function: Callable[..., Cached]) -> Callable[..., Cached]:
    """Return `function`, whose first argument is a tuple of subsets, with its recent results cached.

    A time evolution asks for the same subsets at every step.
    """
    cached = lru_cache(maxsize=32)(function)

    @wraps(function)
    def call(subsets: Subsets, *others: object) -> Cached:
        return (cached if len(subsets) <= _MAX_CACHED_SUBSETS else function)(subsets, *others)

    return call


@cached_by_subsets
def positions_of(subsets: Subsets, count: int, endian: Endian) -> Subsets:
    """Return each subset as a Selection's `keep`, or raise ValueError if an index is repeated or out of range."""
    named = set(chain.from_iterable(subsets))
    is_in_range = min(named, default=0) >= 0 and max(named, default=0) < count
    if endian == "big" and is_in_range and sum(map(len, map(set, subsets))) == sum(map(len, subsets)):
        return subsets
    return tuple(ParsedSelection(None, None, "subset", subset, True, endian).positions(count) for subset in subsets)


def materialized(subsets: Argument) -> Argument | list[Indices]:
    """Return an iterator's subsets as a list, and anything else unchanged.

    An iterator can be consumed only once, but each state in a list needs the subsets.
    """
    return list(islice(subsets, MAX_SUBSETS + 1)) if _is_iterator(subsets) else subsets


def _is_iterator(value: object) -> TypeGuard[Iterator[Indices]]:
    return hasattr(value, "__next__")


def check_subsets(subsets: object, count: int) -> Subsets:
    """Return the subsets with the caller's indices, each set in ascending order. An integer k means all of size k."""
    if isinstance(subsets, str | bytes) or not isinstance(subsets, Iterable) or getattr(subsets, "ndim", 1) == 0:
        size = check_integer("subsets, if it is not a list of keep lists,", subsets, minimum=0)
        if size > count:
            raise ValueError(f"subsets={size} asks for more subsystems than the {count} that there are")
        if comb(count, size) <= MAX_SUBSETS:
            return tuple(combinations(range(count), size))
    elif len(given := list(islice(subsets, MAX_SUBSETS + 1))) <= MAX_SUBSETS:
        are_lists = set(map(type, given)) <= {list, tuple} and max(map(len, given), default=0) <= count
        if are_lists and set(map(type, chain.from_iterable(given))) <= {int}:  # then thousands need no call each
            return tuple(map(tuple, given))
        return tuple(_check_subset(subset, count) for subset in given)
    raise ValueError(f"subsets names more than {MAX_SUBSETS} subsets; ask for them a batch at a time")


def _check_subset(subset: object, count: int) -> Subset:
    """Return one subset's indices. A set's are sorted by the subsystems that they name, so -1 comes last."""
    indices = check_indices("a subset", subset)
    if isinstance(subset, AbstractSet):
        return tuple(sorted(indices, key=lambda index: index + count if index < 0 else index))
    return indices


def check_parts(parts: object, count: int, endian: Endian) -> Subsets:
    """Return the parts as `positions_of` does, or raise unless they are disjoint. None means each single subsystem."""
    subsets = tuple((subsystem,) for subsystem in range(count)) if parts is None else check_subsets(parts, count)
    if comb(len(subsets), 2) > MAX_SUBSETS:
        raise ValueError(f"{len(subsets)} parts make more than {MAX_SUBSETS} pairs; ask for them a batch at a time")
    keeps = positions_of(subsets, count, endian)
    if parts is None:
        return keeps
    owners: dict[int, int] = {}  # the first part that names each subsystem
    for number, keep in enumerate(keeps):
        for subsystem in keep:
            if (owner := owners.setdefault(subsystem, number)) != number:
                raise ValueError(
                    f"the parts {short_repr(list(subsets[owner]))} and {short_repr(list(subsets[number]))} overlap; "
                    f"they must name different subsystems"
                )
    return keeps


@lru_cache(maxsize=8)
def cuts_of_chain(count: int) -> Subsets:
    """Return the left part of each cut of a chain of `count` subsystems: (0,), (0, 1), and so on."""
    # The cuts have count²/2 indices of 8 bytes in all, and this allows for four such lists.
    require_memory(16 * count**2, f"the list of the cuts of {count:,} subsystems")
    subsystems = tuple(range(count))
    return tuple(subsystems[:length] for length in range(1, count))
