"""Groups subsets, so that one pass over a state serves several of them."""

from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from math import prod
from typing import NamedTuple

from ..._model.arguments import Endian
from ..._model.forms import Form
from ..._model.selections import Choice, Selection
from ..._model.subsets import Subset

# A pass over a ket that keeps up to this many states costs about two that keep four, and serves six pairs
# of qubits. Beyond it the arithmetic grows faster than the number of subsets served.
_SHARED_SIDE = 16
# A shorter ket takes less time to reduce than a group takes to find.
_LEAST_SHARED_SIZE = 2**15
# Each group is picked from this many waiting subsets, so that finding groups stays linear in their number.
_LOOK_AHEAD = 512
# A time evolution asks for the same subsets at every step, so their schedule is kept, unless it is large.
_MOST_REMEMBERED_SUBSETS = 4096


class Pass(NamedTuple):
    shared: Selection  # made from the state
    parts: dict[Subset, Selection]  # made from that result


def schedule(form: Form, whole: Selection, subsets: tuple[Subset, ...]) -> tuple[dict[Subset, Selection], list[Pass]]:
    share = form.has_kets and form.size >= _LEAST_SHARED_SIZE
    scheduler = _remembered_schedule if len(subsets) <= _MOST_REMEMBERED_SUBSETS else _schedule
    return scheduler(whole.dims, subsets, whole.endian, share)


def _schedule(
    dims: tuple[int, ...], subsets: tuple[Subset, ...], endian: Endian, share: bool
) -> tuple[dict[Subset, Selection], list[Pass]]:
    given = dims[::-1] if endian == "little" else dims
    selections = {subset: Choice(given, None, "keep", subset, True, endian).select(prod(dims)) for subset in subsets}
    passes = []
    for group in _groups(dims, selections) if share else ([subset] for subset in selections):
        shared = selections[group[0]]
        if len(group) > 1:
            shared = Selection(dims, tuple(sorted({s for subset in group for s in selections[subset].keep})))
        passes.append(Pass(shared, {subset: selections[subset].within(shared) for subset in group}))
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
