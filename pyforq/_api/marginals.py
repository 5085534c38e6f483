"""Many reduced states of one state."""

from collections import Counter
from collections.abc import Iterable, Iterator
from collections.abc import Set as AbstractSet
from functools import lru_cache
from itertools import combinations, islice
from math import comb, prod
from typing import Any, NamedTuple

import numpy as np

from .._adapters import Held, hold
from .._adapters.reading import for_each, read, repeatable
from .._engine.storage import compute
from .._model.arguments import Dims, Endian, Indices, Integer, check_indices, check_integer
from .._model.forms import Operation
from .._model.memory import require_memory
from .._model.numbers import result_type
from .._model.selections import Choice, Selection
from .._model.spaces import Space
from .traces import partial_trace_he

Subset = tuple[int, ...]

# A pass over a ket that keeps up to this many states costs about two that keep four, and serves six pairs
# of qubits. Beyond it the arithmetic grows faster than the number of subsets served.
_SHARED_SIDE = 16
# A shorter ket takes less time to reduce than a group takes to find.
_LEAST_SHARED_SIZE = 2**15
# Each group is picked from this many waiting subsets, so that finding groups stays linear in their number.
_LOOK_AHEAD = 512
# Each subset costs some Python objects and time, however small its result is.
_MOST_SUBSETS = 2**22
# A time evolution asks for the same subsets at every step, so their schedule is kept, unless it is large.
_MOST_REMEMBERED_SUBSETS = 4096


def marginals(
    state: Any, dims: Dims | Space | None, subsets: Integer | Iterable[Indices], *, endian: Endian = "big"
) -> dict[tuple[int, ...], Any]:
    """The reduced states of many subsets of subsystems, keyed by subset.

    `subsets` is a list of `keep` lists, or an integer for every subset of that size. The other arguments
    are those of `partial_trace`; `dims` can be None for an object that carries its own. Small subsets of a
    ket share passes over memory: one pass keeps several of them, and each is then traced from that result.

    >>> pairs = pyforq.marginals([1, 0, 0, 0, 0, 0, 0, 2], 2, 2)
    >>> list(pairs)
    [(0, 1), (0, 2), (1, 2)]
    >>> pairs[0, 2].diagonal()
    array([1., 0., 0., 4.])
    """
    if isinstance(subsets, Iterator):
        subsets = list(islice(subsets, _MOST_SUBSETS + 1))
    return for_each(hold(state), _marginals, _by_subset, repeatable(dims), subsets, endian)  # type: ignore[no-any-return]


def _by_subset(results: list[dict[Subset, Any]]) -> dict[Subset, Any]:
    if any(result.keys() != results[0].keys() for result in results):
        raise ValueError("the states in the list have different numbers of subsystems; pass them one at a time")
    return {subset: [result[subset] for result in results] for subset in results[0]}


def _marginals(held: Held, dims: Any, subsets: Any, endian: Any) -> dict[Subset, Any]:
    form, whole = read(held, Operation.GENERAL, (dims, None, (), None, endian))
    listed = _listed(subsets, len(whole.dims))
    if whole.space is None:
        share = form.has_kets and form.size >= _LEAST_SHARED_SIZE
        scheduler = _remembered_schedule if len(listed) <= _MOST_REMEMBERED_SUBSETS else _schedule
        selections, passes = scheduler(whole.dims, listed, whole.endian, share)
    else:
        selections = {subset: read(held, Operation.GENERAL, (dims, None, subset, None, endian))[1] for subset in listed}
        passes = [_Pass(selection, {subset: selection}) for subset, selection in selections.items()]
    if isinstance(held.data, np.ndarray):
        entries = sum(selection.kept_size**2 for selection in selections.values()) * prod(form.stack)
        require_memory(entries * result_type(held.data.dtype).itemsize, f"a set of {len(selections)} marginals")

    reduced = {}
    for shared, parts in passes:
        result = compute(held.data, form, shared)
        for subset, part in parts.items():
            reduced[subset] = partial_trace_he(result, part.dims, keep=part.keep) if len(parts) > 1 else result
    return {subset: held.wrap(reduced[subset], selection.kept_dims) for subset, selection in selections.items()}


def _listed(subsets: Any, count: int) -> tuple[Subset, ...]:
    """The subsets as the caller spells them, with each set in ascending order."""
    if isinstance(subsets, str | bytes) or not isinstance(subsets, Iterable) or getattr(subsets, "ndim", 1) == 0:
        size = check_integer("subsets, if it is not a list of keep lists,", subsets, least=0)
        if size > count:
            raise ValueError(f"subsets={size} asks for more subsystems than the {count} that there are")
        if comb(count, size) <= _MOST_SUBSETS:
            return tuple(combinations(range(count), size))
    elif len(given := list(islice(subsets, _MOST_SUBSETS + 1))) <= _MOST_SUBSETS:
        checked = ((check_indices("a subset", subset), isinstance(subset, AbstractSet)) for subset in given)
        return tuple(
            tuple(sorted(indices, key=lambda index: index + count * (index < 0))) if is_set else indices
            for indices, is_set in checked
        )
    raise ValueError(f"subsets names more than {_MOST_SUBSETS} subsets; ask for them a batch at a time")


class _Pass(NamedTuple):
    shared: Selection  # made from the state
    parts: dict[Subset, Selection]  # made from that result


def _schedule(
    dims: tuple[int, ...], subsets: tuple[Subset, ...], endian: Endian, share: bool
) -> tuple[dict[Subset, Selection], list[_Pass]]:
    given = dims[::-1] if endian == "little" else dims
    selections = {subset: Choice(given, None, "keep", subset, True, endian).select(prod(dims)) for subset in subsets}
    passes = []
    for group in _groups(dims, selections) if share else ([subset] for subset in selections):
        shared = selections[group[0]]
        if len(group) > 1:
            shared = Selection(dims, tuple(sorted({s for subset in group for s in selections[subset].keep})))
        passes.append(_Pass(shared, {subset: selections[subset].within(shared) for subset in group}))
    return selections, passes


_remembered_schedule = lru_cache(maxsize=16)(_schedule)


def _groups(dims: tuple[int, ...], selections: dict[Subset, Selection]) -> Iterator[list[Subset]]:
    """Group the subsets greedily, so that each group's union is small enough for one pass."""
    waiting = {subset: frozenset(selection.keep) for subset, selection in selections.items()}
    side = lru_cache(maxsize=None)(lambda members: prod(dims[subsystem] for subsystem in members))
    while waiting:
        candidates = list(islice(waiting.items(), _LOOK_AHEAD))
        union = candidates[0][1]
        while (room := _SHARED_SIDE // side(union)) > 1:
            gains = Counter(members - union for _, members in candidates)
            fitting = [extra for extra in gains if extra and side(extra) <= room]
            if not fitting:
                break
            union |= max(fitting, key=lambda extra: gains[extra] / len(extra))
        group = [subset for subset, members in candidates if members <= union]
        for subset in group:
            del waiting[subset]
        yield group
