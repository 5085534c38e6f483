"""Arranges subsets in trees, so that one pass over a state serves several, and each is traced from a larger one."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby, islice
from math import isqrt, prod
from typing import Any, NamedTuple

from ..._model.bases.sectors import Parities, Sector
from ..._model.checks.arguments import Endian
from ..._model.shapes.state_shapes import GENERAL, HERMITIAN, StateShape
from ..._model.subsystems.selections import Selection
from ..._model.subsystems.subsets import Subset, Subsets, cached_by_subsets
from . import compute

# A pass over a ket that keeps up to this many states costs about two that keep four, and serves ten pairs
# of qubits. Beyond it the arithmetic grows faster than the number of subsets served.
_SHARED_DIMENSION = 32
# In a sector the index maps cost more than the arithmetic, which its blocks cut down.
_SHARED_DIMENSION_IN_SECTOR = 256
# For more subsets than this, sharing those maps pays however small the state is.
_MANY = 64
# A shorter ket is reduced as quickly as a union is.
_MIN_SHARED_SIZE = 2**11
# Groups and larger subsets are picked from this many, so that finding them stays linear in their number.
_LOOK_AHEAD = 512


class Step(NamedTuple):
    number: int | None  # the subset's place in the list; None for a union that only serves others
    selection: Selection  # made from the result of the step above, or from the state
    below: list["Step"]


def schedule(shape: StateShape, whole: Selection, keeps: Subsets) -> list[Step]:
    """The steps that read the state itself, each with those that follow from it."""
    sector, shares = whole.sector, shape.has_kets and shape.dimension >= _MIN_SHARED_SIZE
    if sector is None:
        return _trees(keeps, whole.dims, shares * _SHARED_DIMENSION, False, "big")
    shared = shares * min(_SHARED_DIMENSION_IN_SECTOR, isqrt(shape.dimension))
    if len(keeps) > _MANY and not shape.stack:
        shared = max(shared, _SHARED_DIMENSION)
    trees = _trees(keeps, whole.dims, shared, sector.parities, whole.endian)
    return [step._replace(selection=whole.keeping(step.selection.keep)) for step in trees]


def descend(step: Step, reduced: Any, shape: StateShape) -> Iterator[tuple[int, Any]]:
    """The subsets' numbers and reduced states, given the step's own. None is needed again once it is handed out."""
    if step.below:
        inner = StateShape(HERMITIAN if shape.has_kets else GENERAL, shape.stack, step.selection.kept_size)
        for below in step.below:
            found = compute(reduced, inner, below.selection)
            if below.below:
                yield from descend(below, found, shape)
            else:
                yield below.number, found  # type: ignore[misc]
    if step.number is not None:
        yield step.number, reduced


@cached_by_subsets
def _trees(keeps: Subsets, dims: tuple[int, ...], shared: int, parities: Parities, endian: Endian) -> list[Step]:
    wholes = [Selection(dims, keep, None, endian) for keep in keeps]
    parents, below = _parents(wholes), defaultdict(list)
    for number, parent in enumerate(parents):
        below[parent].append(number)

    def step(number: int, larger: Selection | None) -> Step:
        own = wholes[number]
        selection = own if larger is None else _within(own, larger, parities)
        return Step(number, selection, [step(other, own) for other in below[number]])

    trees = []
    for group in _groups(dims, {number: keeps[number] for number in below[None]}, shared):
        if len(group) == 1:
            trees.append(step(group[0], None))
        else:
            union = Selection(dims, tuple(sorted({s for number in group for s in keeps[number]})), None, endian)
            trees.append(Step(None, union, [step(number, union) for number in group]))
    return trees


def _parents(selections: list[Selection]) -> list[int | None]:
    """For each, the smallest larger one that holds it."""
    parents: list[int | None] = [None] * len(selections)
    holders: dict[int | None, list[tuple[int, frozenset[int]]]] = defaultdict(list)
    falling = sorted(range(len(selections)), key=lambda number: -selections[number].kept_size)
    for _, same in groupby(falling, lambda number: selections[number].kept_size):
        alike = [(number, frozenset(selections[number].keep)) for number in same]
        for number, members in alike:
            larger = islice(reversed(holders[min(members, default=None)]), _LOOK_AHEAD)
            parents[number] = next((other for other, theirs in larger if members <= theirs), None)
        for entry in alike:
            for subsystem in (None, *entry[1]):
                holders[subsystem].append(entry)
    return parents


def _within(part: Selection, larger: Selection, parities: Parities) -> Selection:
    plain, step = part.within(larger), -1 if part.endian == "little" else 1
    if not parities:
        return plain
    return Selection(plain.dims, plain.keep, _fermions(plain.dims[::step], larger.kept_parities(parities)), part.endian)


@lru_cache(maxsize=16)
def _fermions(dims: tuple[int, ...], parities: Parities) -> Sector:
    """Equal ones are one, so that they share their index maps."""
    return Sector(dims, None, parities)


def _groups(dims: tuple[int, ...], keeps: dict[int, Subset], most: int) -> Iterator[list[int]]:
    """Group the subsets greedily, so that each group's union has at most this many states."""
    waiting = {number: frozenset(keep) for number, keep in keeps.items()}
    side = lru_cache(maxsize=None)(lambda members: prod(dims[subsystem] for subsystem in members))
    if not most:
        yield from ([number] for number in keeps)
    while most and waiting:
        candidates = list(islice(waiting.items(), _LOOK_AHEAD))
        union = candidates[0][1]
        while (room := most // side(union)) > 1:
            gains = Counter(members - union for _, members in candidates)
            fitting = [extra for extra in gains if extra and side(extra) <= room]
            if not fitting:
                break
            union |= max(fitting, key=lambda extra: gains[extra] / len(extra))
        group = [number for number, members in candidates if members <= union]
        for number in group:
            del waiting[number]
        yield group
