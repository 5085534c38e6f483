"""Estimates of the speed-up on 8 and on 64 cores, from the processor time of each task on this machine.

A call is run with that many threads, and each kernel reports the time of each of its tasks. Those are then shared out,
as the kernels do it, among cores that do not compete for memory. Whatever is no task counts as serial, and so does
LAPACK. The slices of a long stack are timed one after another, and shared out unless they need BLAS.
"""

import cProfile
import heapq
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from threadpoolctl import threadpool_limits

import pyforq
from pyforq._engine.native import blas, extension, pool
from pyforq._engine.stacks.slicing import Index

from .cases import Array, random_array
from .measure import Call, best_time, duration, print_table, progress
from .solver_states import ising

# The moments of fortran/runtime/pyforq_team.f90. A positive one is the number of threads of a team that starts.
_AFTER_TASK, _AFTER_TEAM = 0, -2
# This is assumed for waking a team and waiting for it.
_SECONDS_PER_TEAM = 1e-5
# This is assumed for each call of a function from Python, under the GIL. A small stack takes half as long for each.
_SECONDS_PER_CALL = 5e-7


class Estimate(NamedTuple):
    seconds: float
    serial: float  # the seconds in which only one core works
    tasks: int  # the most that could run at once


def longest_share(times: Sequence[float], cores: int) -> float:
    """Return when the last task ends, if each in turn goes to the first core that is free."""
    ends = [0.0] * cores
    for seconds in times:
        heapq.heapreplace(ends, ends[0] + seconds)
    return max(ends)


def estimate_of_kernels(call: Call) -> Estimate:
    """Return the estimate for a call that does not use the pool."""
    rows = np.empty((2**21, 2), np.int64)
    extension.time_tasks(rows)
    try:
        call()
    finally:
        count = extension.time_tasks(None)
    serial, shared, most, threads = 0.0, 0.0, 1, 1
    tasks: list[float] = []
    for moment, nanoseconds in rows[:count].tolist():
        if moment > 0:
            serial, threads, tasks = serial + nanoseconds / 1e9, moment, []
        elif moment == _AFTER_TASK:
            tasks.append(nanoseconds / 1e9)
        elif moment == _AFTER_TEAM:
            shared, most = shared + longest_share(tasks, threads) + _SECONDS_PER_TEAM, max(most, threads)
    return Estimate(serial + shared, serial, most)


def estimate(call: Call, cores: int, under_gil: float, needs_blas: bool) -> Estimate:
    """Return the estimate for any call. Each slice of it holds the GIL for `under_gil` seconds."""
    pooled: list[tuple[Callable[[Index], None], Sequence[Index], list[int]]] = []

    def put_off(function: Callable[[Index], None], tasks: Sequence[Index], shares: list[int]) -> Sequence[Index]:
        if needs_blas:
            return tasks
        pooled.append((function, tasks, shares))
        return []

    # The slices that are put off leave no values, which is all the same here.
    with threadpool_limits({"openmp": cores, "blas": 1}), patch.object(pool, "_run", put_off):
        with patch("pyforq._engine.stacks.results.Results.values", return_value=np.zeros((2, 1), int)):
            seconds, serial, most = estimate_of_kernels(call)
        for function, tasks, shares in pooled:
            extension.allot_threads(min(shares))
            each = [estimate_of_kernels(partial(function, task)) for task in tasks]
            extension.allot_threads(0)
            seconds += max(longest_share([one.seconds for one in each], len(shares)), under_gil * len(tasks))
            serial += under_gil * len(tasks)
            most = max(most, len(shares) * max(one.tasks for one in each))
    return Estimate(seconds, serial, most)


def kets(count: int, qubits: int) -> Array:
    states = random_array((count, 2**qubits), complex)
    return np.asarray(states / np.linalg.norm(states, axis=1, keepdims=True))[..., None]


def cases(quick: bool) -> Iterator[tuple[str, Callable[[Array], object], Array]]:
    qubits = 22 if quick else 24
    psi = kets(1, qubits)[0, :, 0]
    for kept in (2, 7, 9, 11):
        yield f"keep {kept} of {qubits} qubits", partial(pyforq.partial_trace, dims=2, keep=range(kept)), psi
    yield f"mutual information of all pairs of {qubits} qubits", partial(pyforq.mutual_information_matrix, dims=2), psi
    half = partial(pyforq.entanglement_entropy, dims=2, keep=range(qubits // 2))
    yield f"half-chain entropy of {qubits} qubits", half, psi
    transpose = partial(pyforq.partial_transpose, dims=2, subsystems=0)
    yield "partial transpose of dimension 4,096", transpose, np.resize(psi, (4096, 4096))
    spins = np.flatnonzero(np.bitwise_count(np.arange(2**qubits)) == qubits // 2)
    pairs = partial(pyforq.mutual_information_matrix, dims=pyforq.Space([2] * qubits, basis=spins), normalize=True)
    yield f"mutual information of all pairs of {qubits} spins in a sector", pairs, psi[spins]
    for count, sites in ((100_000, 8), (1000, 14), (16, 20)):
        half = partial(pyforq.entanglement_entropy, dims=2, keep=range(sites // 2))
        yield f"half-chain entropy of {count:,} kets of {sites} qubits", half, kets(count, sites)
    yield (
        "Schmidt values of 1,000 kets of 14 qubits",
        partial(pyforq.schmidt_values, dims=2, keep=range(7)),
        kets(1000, 14),
    )
    basis = np.flatnonzero(np.bitwise_count(np.arange(2**16)) == 8)
    in_sector = partial(pyforq.entropy_profile, dims=pyforq.Space([2] * 16, basis=basis), normalize=True)
    yield "every cut of 1,000 kets of 16 spins in a sector", in_sector, random_array((1000, len(basis), 1), float)
    for sites, count, repeats in ((4, 1000, 50), (6, 200, 10), (8, 40, 1)):
        series = ising(sites, "dephased", count)
        stack, name = np.tile(series.stack, (repeats, 1, 1)), f"{count * repeats:,} states of dimension {2**sites}"
        yield f"negativity of {name}", partial(pyforq.negativity, dims=2, a=series.first), stack
        yield f"fidelity of {name}", partial(pyforq.fidelity, sigma=series.sigma), stack
    yield (
        "entropy of 16 matrices of dimension 1,024",
        pyforq.entropy,
        pyforq.partial_trace(kets(16, 20), 2, keep=range(10)),
    )


def run(quick: bool, matching: str = "") -> None:
    rows = []
    for name, function, states in cases(quick):
        if matching not in name:
            continue
        progress(name)
        call = partial(function, states)
        with threadpool_limits(1):
            alone, needs_blas = best_time(call, 2), blas.this_thread.has_needed_blas
            under_gil = python_seconds(partial(function, states[:8])) if states.ndim > 2 else 0
        tries = range(1 if alone > 1 else 2)
        few, many = (min(estimate(call, cores, under_gil, needs_blas) for _ in tries) for cores in (8, 64))
        speed_ups = [f"{alone / found.seconds:.{1 if alone < 10 * found.seconds else 0}f}×" for found in (few, many)]
        rows.append([name, duration(alone), *speed_ups, str(many.tasks), f"{many.serial / alone:.1%}"])
    print_table(["estimated speed-up", "one thread", "8 cores", "64 cores", "threads at work", "serial share"], rows)


def python_seconds(call: Call) -> float:
    """Return about how long a call holds the GIL: a fixed time for each function that it calls."""
    with cProfile.Profile() as profile:
        call()
    return _SECONDS_PER_CALL * sum(entry.callcount for entry in profile.getstats())
