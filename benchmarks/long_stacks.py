"""Stacks that do not fit in memory: in a file, and on a Dask cluster."""

import os
import signal
import sys
import tempfile
import threading
import tracemalloc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import dask.array as da
import numpy as np
from distributed import Client, LocalCluster

import pyforq

from .cases import Array
from .measure import duration, peak_memory, print_table, progress, timed
from .solver_states import ising

_SPINS, _STATES_IN_CHUNK = 5, 4096


@contextmanager
def two_workers(memory: int) -> Iterator[Client]:
    """Start a cluster on this machine, with this many bytes for each worker."""
    with (
        tempfile.TemporaryDirectory() as folder,
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            memory_limit=memory,
            host="127.0.0.1",
            dashboard_address=None,
            local_directory=folder,
            silence_logs=50,
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


def chunk_of(series: Array, block_id: tuple[int, ...]) -> Array:
    """Return a solver's states, in an order that depends on the chunk."""
    return np.asarray(series[np.random.default_rng(block_id[0]).integers(len(series), size=_STATES_IN_CHUNK)])


def on_a_cluster(series: Array, gibibytes: int) -> None:
    """Run this in a process of its own, so that its peak memory is the client's."""
    count = gibibytes * 2**30 // (series[0].nbytes * _STATES_IN_CHUNK)
    chunks = ((_STATES_IN_CHUNK,) * count, *((rows,) for rows in series.shape[1:]))
    stack = da.map_blocks(partial(chunk_of, series), chunks=chunks, meta=series[:0])
    rows = []
    with two_workers(2**30) as client:
        for name, keywords in (("entropy", {"dims": 2, "keep": [0, 1]}), ("negativity", {"dims": 2, "a": [0, 1]})):
            progress(f"{name} on the cluster")
            measure = partial(getattr(pyforq, name), **keywords)
            by_hand = stack.map_blocks(measure, drop_axis=(1, 2), dtype=float).compute
            measure(stack[: 4 * _STATES_IN_CHUNK])  # the workers import pyforq
            (theirs, expected), (ours, found) = timed(by_hand), timed(partial(measure, stack))
            np.testing.assert_allclose(found, expected, atol=1e-12)
            rows.append([f"`{name}`", duration(ours), duration(theirs), f"{peak_memory() / 1e6:.0f} MB"])
        workers = set(client.run(os.getpid).values())
        threading.Timer(ours / 2, os.kill, (min(workers), signal.SIGKILL)).start()
        ours, found = timed(partial(measure, stack))
        np.testing.assert_allclose(found, expected, atol=1e-12)
        if workers <= set(client.run(os.getpid).values()):
            raise AssertionError("no worker was lost")
        rows.append([f"`{name}`, with a worker killed half-way", duration(ours), "-", f"{peak_memory() / 1e6:.0f} MB"])
    title = f"a stack of {gibibytes} GiB on two workers of 1 GiB"
    print_table([title, "pyforq", "`map_blocks` by hand", "the client's peak memory"], rows)


def in_a_file(series: Array, gibibytes: int) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        count = gibibytes * 2**30 // (series[0].nbytes // 2)
        stack = np.memmap(Path(folder, "states"), np.complex64, "w+", shape=(count, *series.shape[1:]))
        for start in range(0, count, _STATES_IN_CHUNK):
            stack[start : start + _STATES_IN_CHUNK] = chunk_of(series, (start,))
        for part in (stack[: count // 8], stack):
            tracemalloc.start()
            seconds, _ = timed(partial(pyforq.negativity, part, 2, [0, 1]))
            rows.append(
                [
                    f"{part.nbytes / 2**30:g} GiB",
                    duration(seconds),
                    f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB",
                ]
            )
            tracemalloc.stop()
    print_table(["negativity of a `complex64` file", "time", "memory allocated"], rows)


if __name__ == "__main__":
    states = ising(_SPINS, "dephased", 50).stack
    on_a_cluster(states, int(sys.argv[1]))
    in_a_file(states, int(sys.argv[1]) // 2 or 1)
