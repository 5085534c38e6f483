"""Many reduced states of one state."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import combinations, islice
from math import comb, prod
from typing import Any

from ._adapters import hold
from ._arrays import Form, require_memory, result_type
from ._native import Operation
from ._selection import Dims, Endian, Indices, Integer, Selection, check_integer, choose

# A pass over a ket that keeps up to this many states costs about two that keep four, and serves six pairs
# of qubits. Beyond it the arithmetic grows faster than the number of subsets served.
_SHARED_SIDE = 16
# A shorter ket takes less time to reduce than a group takes to find.
_LEAST_SHARED_SIZE = 2**15
# Each group is picked from this many waiting subsets, so that finding groups stays linear in their number.
_LOOK_AHEAD = 512
# Each takes about a kilobyte and 30 microseconds, however small it is.
_MOST_SUBSETS = 2**22


def marginals(
    state: Any, dims: Dims | None, subsets: Integer | Iterable[Indices], *, endian: Endian = "big"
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
    held = hold(state)
    form, nothing = held.read(Operation.GENERAL, choose(dims, None, (), None, endian))
    count = len(nothing.dims)
    selections: dict[tuple[int, ...], Selection] = {}
    for subset in _listed(subsets, count):
        choice = choose(dims, None, subset, None, endian)
        key = (
            choice.values
            if choice.ordered
            else tuple(sorted(choice.values, key=lambda index: index % max(count, 1)))
        )
        selections[key] = held.read(Operation.GENERAL, choice)[1]
    if held.is_numpy:
        entries = sum(selection.kept_size**2 for selection in selections.values()) * prod(form.stack)
        require_memory(
            entries * result_type(held.data.dtype).itemsize, f"a set of {len(selections)} marginals"
        )

    reduced = {}
    share = form.operation is Operation.KET and form.size >= _LEAST_SHARED_SIZE
    for shared, keys in _groups(selections) if share else ((s, [key]) for key, s in selections.items()):
        result = held.reduce(held.data, form, shared, None)
        for key in keys:
            if selections[key] is shared:
                reduced[key] = result
            else:
                inner = selections[key].within(shared)
                reduced[key] = held.reduce(result, Form(Operation.HERMITIAN, (), inner.size), inner, None)
    return {key: held.wrap(reduced[key], selection) for key, selection in selections.items()}


def _listed(subsets: Any, count: int) -> Iterable[Any]:
    if (
        isinstance(subsets, str | bytes)
        or not isinstance(subsets, Iterable)
        or getattr(subsets, "ndim", 1) == 0
    ):
        size = check_integer("subsets, if it is not a list of keep lists,", subsets, least=0)
        if size > count:
            raise ValueError(f"subsets={size} asks for more subsystems than the {count} that there are")
        total, subsets = comb(count, size), combinations(range(count), size)
    else:
        subsets = list(islice(subsets, _MOST_SUBSETS + 1))
        total = len(subsets)
        if any(subset is None for subset in subsets):
            raise TypeError("each subset must be a list of subsystem indices; got None")
    if total > _MOST_SUBSETS:
        raise ValueError(f"subsets names more than {_MOST_SUBSETS} subsets; ask for them a batch at a time")
    listed: Iterable[Any] = subsets
    return listed


def _groups(
    selections: dict[tuple[int, ...], Selection],
) -> Iterator[tuple[Selection, list[tuple[int, ...]]]]:
    """Cover the subsets greedily with larger ones, each reduced in one pass."""
    waiting = {key: frozenset(selection.keep) for key, selection in selections.items()}
    while waiting:
        seed = selections[next(iter(waiting))]
        dims, union = seed.dims, frozenset(seed.keep)
        candidates = list(islice(waiting.items(), _LOOK_AHEAD))
        while True:
            room = _SHARED_SIDE // prod(dims[subsystem] for subsystem in union)
            gains = Counter(members - union for _, members in candidates if not members <= union)
            fitting = [extra for extra in gains if prod(dims[subsystem] for subsystem in extra) <= room]
            if not fitting:
                break
            union |= max(fitting, key=lambda extra: gains[extra] / len(extra))
        keys = [key for key, members in candidates if members <= union]
        for key in keys:
            del waiting[key]
        yield seed if len(keys) == 1 else Selection(dims, tuple(sorted(union))), keys
