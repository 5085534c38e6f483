"""Checks a list of subsets of subsystems."""

from collections.abc import Callable, Iterable
from collections.abc import Set as AbstractSet
from functools import lru_cache, wraps
from itertools import combinations, islice
from math import comb
from typing import Any, TypeVar

from ..checks.arguments import Endian, check_indices, check_integer, short_repr
from ..core.memory import require_memory
from .selections import ParsedSelection

Subset = tuple[int, ...]
Subsets = tuple[Subset, ...]
Cached = TypeVar("Cached")

# Each subset costs some Python objects and time, however small its result is.
MAX_SUBSETS = 2**22
_MAX_CACHED_SUBSETS = 4096


def cached_by_subsets(function: Callable[..., Cached]) -> Callable[..., Cached]:
    """For a function of subsets and more. A time evolution asks for the same ones at every step."""
    cached = lru_cache(maxsize=32)(function)

    @wraps(function)
    def call(subsets: Subsets, *others: Any) -> Cached:
        return (cached if len(subsets) <= _MAX_CACHED_SUBSETS else function)(subsets, *others)

    return call


@cached_by_subsets
def positions_of(subsets: Subsets, count: int, endian: Endian) -> Subsets:
    """Each subset as a Selection's `keep`, once it is found to name each subsystem at most once."""
    return tuple(ParsedSelection(None, None, "subset", subset, True, endian).positions(count) for subset in subsets)


def listed_once(subsets: Any) -> Any:
    """An iterator can be walked only once, but each state in a list needs it."""
    return list(islice(subsets, MAX_SUBSETS + 1)) if hasattr(subsets, "__next__") else subsets


def check_subsets(subsets: Any, count: int) -> Subsets:
    """The subsets as the caller spells them, with each set in ascending order."""
    if isinstance(subsets, str | bytes) or not isinstance(subsets, Iterable) or getattr(subsets, "ndim", 1) == 0:
        size = check_integer("subsets, if it is not a list of keep lists,", subsets, least=0)
        if size > count:
            raise ValueError(f"subsets={size} asks for more subsystems than the {count} that there are")
        if comb(count, size) <= MAX_SUBSETS:
            return tuple(combinations(range(count), size))
    elif len(given := list(islice(subsets, MAX_SUBSETS + 1))) <= MAX_SUBSETS:
        checked = ((check_indices("a subset", subset), isinstance(subset, AbstractSet)) for subset in given)
        return tuple(
            tuple(sorted(indices, key=lambda index: index + count * (index < 0))) if is_set else indices
            for indices, is_set in checked
        )
    raise ValueError(f"subsets names more than {MAX_SUBSETS} subsets; ask for them a batch at a time")


def check_parts(parts: Any, count: int, endian: Endian) -> Subsets:
    """Disjoint subsets, as `positions_of` gives them. None is the single subsystems."""
    subsets = tuple(zip(range(count))) if parts is None else check_subsets(parts, count)
    if comb(len(subsets), 2) > MAX_SUBSETS:
        raise ValueError(f"{len(subsets)} parts make more than {MAX_SUBSETS} pairs; ask for them a batch at a time")
    keeps, owners = positions_of(subsets, count, endian), dict[int, int]()
    for number, keep in enumerate(() if parts is None else keeps):
        for subsystem in keep:
            if (owner := owners.setdefault(subsystem, number)) != number:
                raise ValueError(
                    f"the parts {short_repr(list(subsets[owner]))} and {short_repr(list(subsets[number]))} overlap; "
                    f"they must name different subsystems"
                )
    return keeps


@lru_cache(maxsize=8)
def cuts_of_chain(count: int) -> Subsets:
    require_memory(16 * count**2, f"the list of the cuts of {count:,} subsystems")
    subsystems = tuple(range(count))
    return tuple(subsystems[:length] for length in range(1, count))
