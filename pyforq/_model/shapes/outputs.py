"""Check that `out` can take a result."""

import os
from typing import NamedTuple

import numpy as np
from numpy.lib.array_utils import byte_bounds

from ..core.numbers import Array, DType
from ..core.systems import list_of_maps

# The exact test for overlap can take exponential time. If it needs more work than this, overlap is assumed.
_MAX_OVERLAP_WORK = 100_000


class _FileSpan(NamedTuple):
    """A mapped array occupies this range of bytes in a file."""

    file: tuple[str, str] | tuple[int, int] | None  # device and inode, or None if unknown
    start: int
    stop: int

    def overlaps(self, other: "_FileSpan") -> bool:
        """Return whether the two spans share a byte of one file."""
        return self.file == other.file and max(self.start, other.start) < min(self.stop, other.stop)


def check_out(out: object, shape: tuple[int, ...], dtype: DType, state: Array) -> Array:
    """Return `out` as a plain array, or raise unless it is writeable, fits the result and does not overlap `state`."""
    if not isinstance(out, np.ndarray) or hasattr(out, "mask"):
        raise TypeError(f"out must be an unmasked NumPy array of shape {shape}; got {type(out).__name__}")
    if out.dtype != dtype:
        raise TypeError(f"out has type {out.dtype}, but the result has type {dtype}")
    if out.shape != shape:
        raise ValueError(f"out has shape {out.shape}, but the result has shape {shape}")
    if not out.flags.writeable:
        raise ValueError("out is read-only; pass a writeable array, or leave it out")
    try:
        overlaps = np.shares_memory(out, state, max_work=_MAX_OVERLAP_WORK)  # type: ignore[arg-type]
    except np.exceptions.TooHardError:
        overlaps = True
    if overlaps:
        raise ValueError("out overlaps the input, which would change while it is read; pass a separate array")
    if not (base_array(out).flags.owndata or base_array(state).flags.owndata):
        _check_no_overlap_in_file(out, state)
    return np.asarray(out)


def base_array(array: Array) -> Array:
    """Return the array that this is a view of. Unless that owns its data, they may be in a mapped file."""
    while isinstance(array.base, np.ndarray):
        array = array.base
    return array


def _check_no_overlap_in_file(out: Array, state: Array) -> None:
    """Raise ValueError if the arrays are mapped from overlapping parts of one file.

    Two maps of one file overlap without sharing an address, and the file can go by any number of names.
    """
    (low, high), (out_low, out_high) = byte_bounds(state), byte_bounds(out)
    if max(low, out_low) < min(high, out_high):
        return  # they are in one map, where the exact test has been made
    lines = list_of_maps()
    out_spans, state_spans = (
        _spans_from_proc_maps(array, lines) if lines else _spans_from_memmap(array) for array in (out, state)
    )
    if any(out_span.overlaps(state_span) for out_span in out_spans for state_span in state_spans):
        raise ValueError("out overlaps the input in the file that both are mapped from; map a different file or offset")


def _spans_from_proc_maps(array: Array, lines: list[str]) -> list[_FileSpan]:
    """Return the spans of files that an array is mapped from, given the lines of /proc/self/maps."""
    low, high = byte_bounds(array)
    spans: list[_FileSpan] = []
    for addresses, _, offset, device, inode, *_ in map(str.split, lines):
        start, stop = (int(address, 16) for address in addresses.split("-"))
        if inode != "0" and start < high and low < stop:
            shift = int(offset, 16) - start
            spans.append(_FileSpan((device, inode), max(low, start) + shift, min(high, stop) + shift))
    return spans


def _spans_from_memmap(array: Array) -> list[_FileSpan]:
    """Return the span of a `numpy.memmap`, where the system does not list the maps. Deleted files count as one."""
    owner = base_array(array)
    if not isinstance(owner, np.memmap):
        return []
    status = os.stat(owner.filename) if owner.filename and os.path.exists(owner.filename) else None
    file = None if status is None else (status.st_dev, status.st_ino)
    low, high = byte_bounds(array)
    shift = owner.offset - byte_bounds(owner)[0]
    return [_FileSpan(file, low + shift, high + shift)]
