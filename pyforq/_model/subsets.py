"""Checks a list of subsets of subsystems."""

from collections.abc import Iterable
from collections.abc import Set as AbstractSet
from itertools import combinations, islice
from math import comb
from typing import Any

from .arguments import check_indices, check_integer

Subset = tuple[int, ...]

# Each subset costs some Python objects and time, however small its result is.
MOST_SUBSETS = 2**22


def check_subsets(subsets: Any, count: int) -> tuple[Subset, ...]:
    """The subsets as the caller spells them, with each set in ascending order."""
    if isinstance(subsets, str | bytes) or not isinstance(subsets, Iterable) or getattr(subsets, "ndim", 1) == 0:
        size = check_integer("subsets, if it is not a list of keep lists,", subsets, least=0)
        if size > count:
            raise ValueError(f"subsets={size} asks for more subsystems than the {count} that there are")
        if comb(count, size) <= MOST_SUBSETS:
            return tuple(combinations(range(count), size))
    elif len(given := list(islice(subsets, MOST_SUBSETS + 1))) <= MOST_SUBSETS:
        checked = ((check_indices("a subset", subset), isinstance(subset, AbstractSet)) for subset in given)
        return tuple(
            tuple(sorted(indices, key=lambda index: index + count * (index < 0))) if is_set else indices
            for indices, is_set in checked
        )
    raise ValueError(f"subsets names more than {MOST_SUBSETS} subsets; ask for them a batch at a time")
