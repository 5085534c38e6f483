"""The Rényi entropies of order 2 of very many subsets of one short ket.

Even to list the steps for each subset in Python would take longer than the kernels do. So the subsets are bit masks
here, and each is traced from one that has a subsystem more, if there is one.
fortran/bindings/purities.c walks those trees.
"""

from itertools import chain

import numpy as np

from ..._model.core.memory import as_double
from ..._model.core.numbers import Array
from ..._model.subsystems.selections import Selection
from ..._model.subsystems.subsets import Subsets
from ..inputs import Input
from ..linalg.spectrum import BlockEntropies
from ..native.extension import subset_purities
from ..native.pool import run_on_pool
from .compressed_cuts import is_larger_side

# With fewer subsets or a longer ket, it gains more that several small subsets share a pass over the ket.
_MIN_SUBSETS, _MAX_KET_SIZE = 256, 2**16
# A task has as many roots as take about this many products, a millisecond's work.
_PRODUCTS_IN_TASK = 2**23


def suits_subset_purities(given: Input, system: Selection, subsets: Subsets) -> bool:
    """Return whether this is one short ket in memory and in the full basis, with many subsets."""
    is_one_ket = given.shape.has_kets and not given.shape.stack and isinstance(given.data, np.ndarray)
    is_plain = system.sector is None and system.size <= _MAX_KET_SIZE and min(system.dims, default=1) > 1
    return len(subsets) >= _MIN_SUBSETS and is_one_ket and is_plain


def spectra_of_subsets(given: Input, system: Selection, subsets: Subsets) -> tuple[BlockEntropies, Array]:
    """Return the traces and the entropies of the distinct cuts along a first axis, and each subset's place on that."""
    ket, dims = as_double(np.asarray(given.data).reshape(-1)), np.array(system.dims, np.int64)
    masks, inverse = np.unique(_smaller_sides(subsets, dims), return_inverse=True)
    nodes, places, roots = _trees(masks, dims)
    results, widest = np.empty((2, len(masks))), int(nodes[:, 1].max())
    step = max(1, _PRODUCTS_IN_TASK // (ket.size * widest))

    def walk(first: int) -> None:
        workspace = np.empty(2 * widest**2, ket.dtype)  # each level of a tree has at most a quarter of the last's
        subset_purities(ket, dims, nodes, workspace, results, first, min(first + step, roots))

    run_on_pool(walk, range(0, roots, step), first_alone=False, min_threads=1, max_workers=roots)
    traces, purities = results[..., None]
    with np.errstate(all="ignore"):
        entropies = np.maximum(0 - np.log(np.where(traces == 0, 1, purities)), 0)
    return BlockEntropies(traces, entropies), places[inverse]


def _dimensions(masks: Array, dims: Array) -> Array:
    dimensions = np.ones_like(masks)
    for subsystem, dim in enumerate(dims):
        dimensions *= 1 + (dim - 1) * (masks >> subsystem & 1)
    return dimensions


def _smaller_sides(subsets: Subsets, dims: Array) -> Array:
    """Return the mask of the smaller side of each cut."""
    sums = np.cumsum(1 << np.frombuffer(bytes([0, *chain.from_iterable(subsets)]), np.uint8).astype(np.int64))
    masks = np.diff(sums[np.cumsum([0, *map(len, subsets)])])
    is_larger = is_larger_side(_dimensions(masks, dims), int(dims.prod()), masks & 1)
    return np.asarray(masks ^ (is_larger * (2 ** len(dims) - 1)))


def _trees(masks: Array, dims: Array) -> tuple[Array, Array, int]:
    """Return a `node` of purities.c for each of these masks, the row that each has, and the roots, which come first."""
    numbers, parents = np.full(2 ** len(dims), -1), np.full(len(masks), -1)
    numbers[masks] = np.arange(len(masks))
    for subsystem in reversed(range(len(dims))):  # the leftmost is chosen, whose trace adds up whole rows
        larger = numbers[masks | 1 << subsystem]
        parents = np.where((masks >> subsystem & 1 == 0) & (larger >= 0), larger, parents)
    order = np.argsort(parents, kind="stable")
    first, end = (np.searchsorted(parents[order], order, side) for side in ("left", "right"))
    nodes = np.stack([masks[order], _dimensions(masks[order], dims), first, end - first], 1)
    return nodes, np.argsort(order), int(np.count_nonzero(parents < 0))
