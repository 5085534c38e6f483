"""Layouts, random problems and named shapes that several test files share."""

from math import prod

import numpy as np
from definition import TYPES
from hypothesis import strategies as st


def spaced(a):
    wide = np.full([2 * n for n in a.shape], np.nan if a.dtype.kind in "fc" else 99, a.dtype)
    view = wide[(slice(1, None, 2),) * a.ndim]
    view[...] = a
    return view


def unaligned(a):
    view = np.zeros(a.nbytes + 1, np.uint8)[1:].view(a.dtype).reshape(a.shape)
    view[...] = a
    return view


def record_field(a):
    records = np.zeros(a.shape, [("value", a.dtype), ("other", a.real.dtype)])
    records["value"] = a
    return records["value"]


def table_columns(a):
    """The last columns of a real table, which has an index in its first."""
    parts = 2 if a.dtype.kind == "c" else 1
    table = np.zeros((*a.shape, 1 + parts), a.real.dtype)
    view = table[..., 1:].view(a.dtype)[..., 0]
    view[...] = a
    return view


LAYOUTS = {
    "C": np.ascontiguousarray,
    "Fortran": np.asfortranarray,
    "transposed": lambda a: np.swapaxes(np.swapaxes(a, -1, -min(2, a.ndim)).copy(), -1, -min(2, a.ndim)),
    "reversed": lambda a: np.flip(np.flip(a).copy()),
    "last axis reversed": lambda a: a[..., ::-1].copy()[..., ::-1],
    "spaced": spaced,
    "swapped bytes": lambda a: a.astype(a.dtype.newbyteorder()),
    "unaligned": unaligned,
    "record field": record_field,
    "table columns": table_columns,
}


@st.composite
def problems(draw, entries, power):
    stack = draw(st.sampled_from([(), (), (), (1,), (3,), (2, 3), (3, 1, 2), (70,), (1100,)]))
    dims = []
    for dim in draw(st.lists(st.sampled_from([1, 2, 2, 2, 3, 3, 4, 5, 7, 16, 37]), min_size=1, max_size=14)):
        if prod(stack) * (prod(dims) * dim) ** power <= entries:
            dims.append(dim)
    keep = []
    for subsystem in draw(st.permutations(range(len(dims)))):
        if draw(st.booleans()) and prod(stack) * prod(dims[s] for s in [*keep, subsystem]) ** 2 <= entries:
            keep.append(subsystem)
    if draw(st.booleans()):
        keep.sort()
    return dims, keep, stack, draw(st.sampled_from(TYPES)), draw(st.sampled_from(list(LAYOUTS)))


# Each name starts with the kernel that the case reaches, as test_kernels.py asserts. The large ones reach the threads.
OPERATOR_CASES = {
    "direct, one matrix": ([2, 3, 4], [2, 0], ()),
    "direct, two terms": ([5, 2, 4], [2, 0], (3,)),
    "entries, one matrix": ([2, 17, 4], [2, 0], ()),
    "entries, four terms": ([2, 4, 3], [2, 0], (40,)),
    "interleaved, a large result": ([7, 2, 5], [2, 0], (131,)),
    "lines, three terms in runs": ([3, 67], [1], ()),
    "lines, four terms gathered": ([67, 4], [0], ()),
    "entries, long sum": ([2, 131, 2], [0, 2], ()),
    "entries, long stack": ([2, 3], [1], (5001,)),
    "interleaved, several tiles": ([3, 2, 3], [2, 0], (300,)),
    "interleaved, three terms": ([2, 3, 3], [2, 0], (37,)),
    "interleaved, a long sum": ([2, 67], [0], (17,)),
    "entries, nothing off the diagonal": ([3, 2], [], (40,)),
    "lines, gathered": ([41, 15], [0], ()),
    "lines, runs and a long sum": ([71, 17], [1], ()),
    "lines, several runs": ([5, 7, 17], [0, 2], ()),
    "lines, short runs": ([9, 3, 5, 2, 2], [0, 2, 4], ()),
    "lines, permuted": ([5, 2, 7, 9], [3, 0, 2], ()),
    "direct, a stack of long lines": ([17, 2], [0], (2, 3)),
    "lines, a stack": ([17, 18], [0], (2, 3)),
    "lines, mirrored in blocks from both ends": ([89, 2, 3], [0, 2], ()),
    "lines, mirrored from the bottom up": ([1, 1043], [1], ()),
    "lines, longer than a tile": ([3, 347], [1, 0], ()),
}
KET_CASES = {
    "items": ([2, 3, 2], [2, 0], (3001,)),
    "dots, the norm": ([3, 1001], [], ()),
    "items, one ket": ([3, 2, 2], [0], ()),
    "rows, a projector": ([9, 31], [0, 1], ()),
    "rows, a stack": ([5, 3, 4], [2, 0], (90,)),
    "rows, whole vectors": ([16, 7, 16], [0, 2], (3,)),
    "qubit, first": ([2, 50001], [0], ()),
    "qubit, last": ([50001, 2], [1], ()),
    "qubit, runs of two": ([20001, 2, 2], [1], ()),
    "qubit, runs of four": ([10001, 2, 4], [1], ()),
    "qubit, runs of eight": ([1001, 2, 8], [1], ()),
    "qubit, runs of sixteen": ([1001, 2, 16], [1], (2,)),
    "qubit, ragged runs": ([99, 2, 67], [1], ()),
    "dots, a qubit in odd runs": ([999, 2, 27], [1], ()),
    "dots, odd side and ragged chunks": ([7, 3, 11, 5, 101], [3, 1], ()),
    "dots, prefetched": ([2] * 18, [3, 9, 15, 16], ()),
    "dots, a stack": ([3, 4, 41], [1], (2, 30)),
    "columns, segments": ([101, 3, 45], [1], (13,)),
    "columns, several groups": ([2] * 13, [11, 2, 5, 0], (70,)),
    "columns, the norm": ([5001], [], (4,)),
    "panels, segments": ([101, 37, 45], [1], ()),
    "panels, ragged tiles": ([23, 150, 13], [2, 0], ()),
    "panels, tiles for the threads": ([7, 200, 20], [1], ()),
    "panels, a short sum": ([9, 35, 15], [0, 2], ()),
    "panels, a stack": ([5, 37, 6], [0, 2], (90,)),
}
