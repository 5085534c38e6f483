"""Arranges subsets in trees, so that several share one pass over a state, and each is traced from a larger one."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby, islice
from math import isqrt, prod
from typing import NamedTuple

from ..._model.bases.sectors import Parities, Sector
from ..._model.checks.arguments import Endian
from ..._model.core.state_data import StateData, WeightedKets
from ..._model.shapes.state_shapes import GENERAL, HERMITIAN, StateShape
from ..._model.subsystems.selections import Selection
from ..._model.subsystems.subsets import Subset, Subsets, cached_by_subsets
from . import compute

# A pass over a ket whose result has up to this dimension costs about two with dimension four, and covers ten pairs
# of qubits. Beyond it the arithmetic grows faster than the number of subsets covered.
_SHARED_DIMENSION = 32
# In a sector the index maps cost more than the arithmetic, which its blocks cut down.
_SHARED_DIMENSION_IN_SECTOR = 256
# For more subsets than this, sharing those maps pays however small the state is.
_MANY_SUBSETS = 64
# A CI matrix of any size costs a call for each block. With more subsets than this for each orbital, as in all pairs of
# seven, they overlap enough for the largest unions to save calls.
_MIN_SUBSETS_PER_ORBITAL = 4
# A shorter ket is reduced as quickly as a union is.
_MIN_SHARED_SIZE = 2**11
# Groups and larger subsets are picked from this many, so that finding them stays linear in their number.
_LOOK_AHEAD = 512


class Step(NamedTuple):
    """One partial trace in a tree, with the steps that are traced from its result."""

    subset_index: int | None  # the subset's index in the list; None for a union that is made only for its children
    selection: Selection  # made from the result of the parent step, or from the state
    children: list["Step"]


def schedule(data: StateData | None, shape: StateShape, whole: Selection, keeps: Subsets) -> list[Step]:
    """Return the roots of the trees: the steps that read the state itself."""
    amplitudes = shape.dimension * (data.rank if isinstance(data, WeightedKets) else shape.has_kets)
    sector, shares_passes = whole.sector, min(amplitudes, shape.dimension**2) >= _MIN_SHARED_SIZE
    if sector is None:
        return _trees(keeps, whole.dims, _SHARED_DIMENSION if shares_passes else 0, False, "big")
    max_union = min(_SHARED_DIMENSION_IN_SECTOR, isqrt(shape.dimension)) if shares_passes else 0
    if len(keeps) > _MANY_SUBSETS and not shape.stack:
        max_union = max(max_union, _SHARED_DIMENSION)
    is_ci_ket = sector.strings is not None and shape.has_kets and not shape.stack
    if is_ci_ket and len(keeps) > _MIN_SUBSETS_PER_ORBITAL * len(whole.dims):
        max_union = _SHARED_DIMENSION_IN_SECTOR
    trees = _trees(keeps, whole.dims, max_union, sector.parities, whole.endian)
    return [step._replace(selection=whole.keeping(step.selection.keep)) for step in trees]


def trace_tree(step: Step, reduced: StateData, shape: StateShape) -> Iterator[tuple[int, StateData]]:
    """Yield the index and the reduced state of each subset in a step's tree, given the step's own `reduced` state.

    No state is read again once it has been yielded, so the caller may overwrite it.
    """
    if step.children:
        reduced_shape = StateShape(HERMITIAN if shape.has_kets else GENERAL, shape.stack, step.selection.kept_size)
        for child in step.children:
            child_state = compute(reduced, reduced_shape, child.selection)
            if child.children:
                yield from trace_tree(child, child_state, shape)
            elif child.subset_index is not None:  # a leaf, for which another generator would only cost time
                yield child.subset_index, child_state
    if step.subset_index is not None:
        yield step.subset_index, reduced


@cached_by_subsets
def _trees(keeps: Subsets, dims: tuple[int, ...], max_union: int, parities: Parities, endian: Endian) -> list[Step]:
    """Return the trees for these subsets. Roots are joined while their union's dimension is at most `max_union`."""
    selections = [Selection(dims, keep, None, endian) for keep in keeps]
    parents, children = _parents(selections), defaultdict(list)
    for index, parent in enumerate(parents):
        children[parent].append(index)

    def step(index: int, larger: Selection | None) -> Step:
        from_state = selections[index]
        selection = from_state if larger is None else _within(from_state, larger, parities)
        return Step(index, selection, [step(other, from_state) for other in children[index]])

    trees = []
    for group in _groups(dims, {index: keeps[index] for index in children[None]}, max_union):
        if len(group) == 1:
            trees.append(step(group[0], None))
        else:
            union = Selection(dims, tuple(sorted({s for index in group for s in keeps[index]})), None, endian)
            trees.append(Step(None, union, [step(index, union) for index in group]))
    return trees


def _parents(selections: list[Selection]) -> list[int | None]:
    """Return, for each selection, the index of the smallest larger one that contains it, or None."""
    parents: list[int | None] = [None] * len(selections)
    # For each subsystem, the subsets so far that contain it, in descending size. None lists them all.
    supersets: dict[int | None, list[tuple[int, frozenset[int]]]] = defaultdict(list)
    descending = sorted(range(len(selections)), key=lambda index: -selections[index].kept_size)
    for _, indices in groupby(descending, lambda index: selections[index].kept_size):
        of_same_size = [(index, frozenset(selections[index].keep)) for index in indices]
        for index, members in of_same_size:
            larger = islice(reversed(supersets[min(members, default=None)]), _LOOK_AHEAD)
            parents[index] = next((other for other, other_members in larger if members <= other_members), None)
        for entry in of_same_size:
            for subsystem in (None, *entry[1]):
                supersets[subsystem].append(entry)
    return parents


def _within(part: Selection, larger: Selection, parities: Parities) -> Selection:
    """Return `part` as a selection on the reduced state of `larger`, with the fermionic signs that it needs."""
    plain, step = part.within(larger), -1 if part.endian == "little" else 1
    if not parities:
        return plain
    sector = _fermionic_sector(plain.dims[::step], larger.kept_parities(parities))
    return Selection(plain.dims, plain.keep, sector, part.endian)


@lru_cache(maxsize=16)
def _fermionic_sector(dims: tuple[int, ...], parities: Parities) -> Sector:
    """Return the sector of these fermionic sites. It is cached, so that equal ones share their index maps."""
    return Sector(dims, None, parities)


def _groups(dims: tuple[int, ...], keeps: dict[int, Subset], max_union: int) -> Iterator[list[int]]:
    """Yield greedy groups of the keys of `keeps`. A union's dimension is at most `max_union`; 0 joins none."""
    pending = {index: frozenset(keep) for index, keep in keeps.items()}
    dimension_of = lru_cache(maxsize=None)(lambda members: prod(dims[subsystem] for subsystem in members))
    if not max_union:
        yield from ([index] for index in keeps)
    while max_union and pending:
        candidates = list(islice(pending.items(), _LOOK_AHEAD))
        union = candidates[0][1]
        while (room := max_union // dimension_of(union)) > 1:
            gains = Counter(members - union for _, members in candidates)
            fitting = [extra for extra in gains if extra and dimension_of(extra) <= room]
            if not fitting:
                break
            union |= max(fitting, key=lambda extra: gains[extra] / len(extra))
        group = [index for index, members in candidates if members <= union]
        for index in group:
            del pending[index]
        yield group
