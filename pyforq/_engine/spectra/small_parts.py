"""The entropies of many small parts of one ket, in a single call of the extension.

Each part takes a few microseconds, so Python would cost more than the kernels. The trees of `storage/passes.py` are
therefore written out as a list of steps, once for each list of subsets, and fortran/bindings/small_parts.c runs it.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._model.core.numbers import Array, double_type
from ..._model.shapes.state_shapes import KET, StateShape
from ..._model.subsystems.selections import Selection
from ..._model.subsystems.subsets import Subsets, cached_by_subsets
from ..inputs import Input
from ..linalg.spectrum import BlockEntropies
from ..native.extension import part_entropies
from ..native.in_place import is_readable
from ..storage.passes import Step, schedule
from .many_parts import MAX_GROUPED_DIMENSION, DistinctParts

# A longer ket hides Python's share, and its steps together could keep Ctrl-C waiting.
_MAX_KET_SIZE = 2**14
# All the reduced states are held at once. These limits keep them, and the list of steps, to a few tens of megabytes.
_MAX_ENTRIES, _MAX_PARTS, _MAX_SUBSYSTEMS = 2**20, 1024, 64


class _Program(NamedTuple):
    steps: Array  # a `trace_step` of small_parts.c in each row
    groups: Array  # a `group` in each row
    workspace_size: int
    places: Array  # for each subset, its place among the groups' matrices


def suits_small_parts(given: Input, system: Selection, parts: DistinctParts) -> bool:
    """Return whether this is one short ket in memory, in double precision and in the full basis, with small parts."""
    data, shape, dimension, count = given.data, given.shape, parts.widest.kept_size, len(parts.subsets)
    if system.sector or not shape.has_kets or shape.stack or type(data) is not np.ndarray:
        return False
    if shape.dimension > _MAX_KET_SIZE or dimension > MAX_GROUPED_DIMENSION or len(system.dims) > _MAX_SUBSYSTEMS:
        return False
    is_few = 0 < count <= _MAX_PARTS and count * dimension**2 <= _MAX_ENTRIES
    return is_few and is_readable(data, double_type(data.dtype))


def spectra_of_small_parts(given: Input, system: Selection, parts: DistinctParts) -> tuple[BlockEntropies, Array]:
    """Return the parts' traces and von Neumann entropies along a first axis, and each subset's place on that axis."""
    steps, groups, workspace_size, places = _program(parts.subsets, system.dims)
    traces, entropies = part_entropies(given.data, steps, groups, workspace_size)
    return BlockEntropies(traces, entropies), places.take(parts.inverse)


@cached_by_subsets
def _program(subsets: Subsets, dims: tuple[int, ...]) -> _Program:
    whole = Selection(dims, ())
    pairs = list(_with_parents(schedule(None, StateShape(KET, (), whole.size), whole, subsets), None))
    by_dimension: dict[int, list[Step]] = defaultdict(list)
    for step, _ in pairs:
        if step.subset_index is not None:
            by_dimension[step.selection.kept_size].append(step)
    wanted = [step for group in by_dimension.values() for step in group]

    offsets, size = {id(None): -1}, 0
    for step in wanted + [step for step, _ in pairs if step.subset_index is None]:
        offsets[id(step)], size = size, size + step.selection.kept_size**2
    steps = np.zeros((len(pairs), 5 + 2 * len(dims)), np.int64)
    for row, (step, parent) in zip(steps, pairs, strict=True):
        part = step.selection
        ranks = [part.keep.index(s) + 1 if s in part.keep else 0 for s in range(len(part.dims))]
        fields = (offsets[id(parent)], part.size, offsets[id(step)], part.kept_size, len(ranks), *part.dims, *ranks)
        row[: len(fields)] = fields
    groups = [(offsets[id(group[0])], dimension, len(group)) for dimension, group in by_dimension.items()]
    return _Program(steps, np.array(groups, np.int64), size, np.argsort(np.array([s.subset_index for s in wanted])))


def _with_parents(steps: list[Step], parent: Step | None) -> Iterator[tuple[Step, Step | None]]:
    """Yield each step of these trees with the one that it is traced from, which comes before it."""
    for step in steps:
        yield step, parent
        yield from _with_parents(step.children, step)
