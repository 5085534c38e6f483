"""Memory-mapped files. The kernels read only what is summed; this keeps the system from reading more."""

import mmap
from math import prod
from typing import Any

import numpy as np
from numpy.lib.array_utils import byte_bounds

from .._model.forms import Form, Operation
from .._model.numbers import Array
from .._model.selections import Selection
from . import dense

# Read-ahead is several times faster than reading single pages, so it stays on until most pages are skipped.
_SKIPPED_PER_PAGE_READ = 8


densify = dense.densify


def compute(array: Array, form: Form, selection: Selection, out: Array | None) -> Array:
    mapped = _mapped_root(array)
    if mapped is not None and out is not None:
        _refuse_overlap_in_file(array, mapped, out)
    if mapped is None or form.operation is Operation.KET or not _skips_most_pages(array, selection):
        return dense.compute(np.asarray(array), form, selection, out)
    mapped.base.madvise(mmap.MADV_RANDOM)
    try:
        return dense.compute(np.asarray(array), form, selection, out)
    finally:
        mapped.base.madvise(mmap.MADV_NORMAL)


def _mapped_root(array: Any) -> Any:
    """The memmap that this is a view of, if it is one."""
    while isinstance(array, np.ndarray):
        if isinstance(array, np.memmap) and isinstance(array.base, mmap.mmap):
            return array
        array = array.base
    return None


def _skips_most_pages(array: Array, selection: Selection) -> bool:
    """Along a line, a traced subsystem picks one of its values; those a page or more apart skip pages."""
    stride = min(abs(stride) for stride in array.strides[-2:])
    skips = []
    for subsystem, dim in reversed(list(enumerate(selection.dims))):
        if subsystem not in selection.keep:
            skips.append(max(1, min(dim, dim * stride // mmap.PAGESIZE)))
        stride *= dim
    return prod(skips) >= _SKIPPED_PER_PAGE_READ


def _refuse_overlap_in_file(array: Array, mapped: Any, out: Array) -> None:
    """Two maps of one file overlap without sharing an address."""
    other = _mapped_root(out)
    if other is None or other is mapped or other.filename is None or other.filename != mapped.filename:
        return
    (start, end), (out_start, out_end) = (
        [root.offset + bound - byte_bounds(root)[0] for bound in byte_bounds(view)]
        for view, root in ((array, mapped), (out, other))
    )
    if start < out_end and out_start < end:
        raise ValueError(f"out overlaps the input in the file {mapped.filename}; map a different file or offset")
