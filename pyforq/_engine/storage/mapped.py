"""Traces memory-mapped files. The kernels read only what is summed, and this keeps the system from reading more."""

import mmap
from math import prod

import numpy as np

from ..._model.core.numbers import Array
from ..._model.core.systems import without_read_ahead
from ..._model.shapes.outputs import base_array
from ..._model.shapes.state_shapes import BLOCH, GENERAL, HERMITIAN, StateShape
from ..._model.subsystems.selections import Selection
from . import dense

# Read-ahead is several times faster than reading single pages, so it stays on until most pages are skipped.
_SKIPPED_PER_PAGE_READ = 8
_TRACES = (GENERAL, HERMITIAN, BLOCH)


def compute(array: Array, shape: StateShape, selection: Selection, out: Array | None, double_precision: bool) -> Array:
    """Return what `dense.compute` does, with read-ahead switched off if most of the file's pages are skipped."""
    mapping, array = base_array(array).base, np.asarray(array)
    is_plain_trace = shape.operation in _TRACES and selection.sector is None
    if not isinstance(mapping, mmap.mmap) or not is_plain_trace or not _skips_most_pages(array, selection):
        return dense.compute(array, shape, selection, out, double_precision)
    with without_read_ahead(mapping):
        return dense.compute(array, shape, selection, out, double_precision)


def _skips_most_pages(array: Array, selection: Selection) -> bool:
    """Return whether the partial trace of an operator reads only a small fraction of its pages.

    Within a row, only one value of each traced subsystem is read. Values that lie a page or more apart skip pages.
    """
    stride = min(abs(stride) for stride in array.strides[-2:])
    skips = []
    for subsystem, dim in reversed(list(enumerate(selection.dims))):
        if subsystem not in selection.keep:
            skips.append(max(1, min(dim, dim * stride // mmap.PAGESIZE)))
        stride *= dim
    return prod(skips) >= _SKIPPED_PER_PAGE_READ
