"""A stack in zarr, which is read a slice at a time. Each call has a process, and so a peak of memory, of its own."""

import sys
import tempfile
from functools import partial
from typing import Any

import numpy as np
import zarr

import pyforq

from .measure import duration, in_fresh_process, peak_memory, print_table, timed

_DIMENSION, _STATES_IN_CHUNK = 32, 1024
_CALLS: dict[str, dict[str, Any]] = {
    "partial_trace": {"keep": [0, 4]},
    "marginals": {"subsets": 1},
    "entropy": {"keep": [0, 4]},
    "negativity": {"a": [0, 1]},
}


def write(folder: str, gibibytes: int) -> None:
    count, rng = gibibytes * 2**30 // (16 * _DIMENSION**2), np.random.default_rng(0)
    factors = rng.standard_normal((_STATES_IN_CHUNK, _DIMENSION, 2 * _DIMENSION)).view(complex)
    states = factors @ factors.conj().mT / (abs(factors) ** 2).sum((1, 2), keepdims=True)
    stack = zarr.open(folder, mode="w", shape=(count, *states.shape[1:]), chunks=states.shape, dtype=complex)
    for start in range(0, count, _STATES_IN_CHUNK):
        stack[start : start + _STATES_IN_CHUNK] = states


def row(folder: str, name: str) -> list[str]:
    seconds, _ = timed(partial(getattr(pyforq, name), zarr.open(folder, mode="r"), 2, **_CALLS[name]))
    return [f"`{name}`", duration(seconds), f"{peak_memory() / 1e6:.0f} MB"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as path:
        write(path, int(sys.argv[1]))
        rows = [in_fresh_process(partial(row, path, name)) for name in _CALLS]
    print_table([f"{sys.argv[1]} GiB of zarr", "time", "the process's peak memory (target 500 MB)"], rows)
