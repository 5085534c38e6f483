"""Threads, forks and the GIL."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from math import prod

import numpy as np
import pytest
import threadpoolctl
from cases import KET_CASES, OPERATOR_CASES
from definition import random

import pyforq
from pyforq._engine.native.extension import runtime

needs_openmp = pytest.mark.skipif(not runtime().openmp, reason="built without OpenMP")


@needs_openmp
@pytest.mark.parametrize("dtype", [np.float32, np.complex128])
@pytest.mark.parametrize(
    ("function", "case"),
    [
        *((pyforq.partial_trace_ket, case) for case in [*KET_CASES.values(), ([2] * 20, [7], ())]),
        *((f, case) for f in (pyforq.partial_trace, pyforq.partial_trace_he) for case in OPERATOR_CASES.values()),
        (pyforq.partial_trace, ([2, 200, 5], [0, 2], ())),
    ],
)
def test_any_number_of_threads_gives_the_same_bits(rng, function, case, dtype):
    dims, keep, stack = case
    state = random(rng, (*stack, *[prod(dims)] * (1 if function is pyforq.partial_trace_ket else 2)), dtype)
    if case in [found for name, found in KET_CASES.items() if name.startswith("columns")]:
        state = np.asfortranarray(state)
    results = set()
    for threads in (1, 2, 3, 70):
        with threadpoolctl.threadpool_limits(threads, "openmp"):
            assert runtime().threads == threads
            results.add(function(state, dims, keep=keep).tobytes())
    assert len(results) == 1


@needs_openmp
@pytest.mark.parametrize("threads", [1, 3])
def test_omp_num_threads_is_honoured_above_a_size(python, threads):
    code = """
        import numpy as np, psutil, pyforq
        before = psutil.Process().num_threads()
        for size in (2**8, 2**23):
            pyforq.partial_trace(np.ones(size), 2, keep=0)
            print(psutil.Process().num_threads() - before + 1)
    """
    assert python(code, OMP_NUM_THREADS=str(threads)).stdout.split() == ["1", str(threads)]


@needs_openmp
def test_a_team_ends_with_the_thread_that_called(python):
    code = """
        import threading, time, numpy as np, psutil, pyforq
        count, psi, counts = psutil.Process().num_threads, np.ones(2**23), []
        before = count()
        for _ in range(20):
            caller = threading.Thread(target=lambda: (pyforq.partial_trace(psi, 2, keep=0), counts.append(count())))
            caller.start()
            caller.join()
        end = time.monotonic() + 60
        while count() > before and time.monotonic() < end:
            time.sleep(0.01)
        print(counts[0] - before, count() - before)
    """
    assert python(code, OMP_NUM_THREADS="3").stdout.split() == ["3", "0"]


def test_calls_from_several_python_threads(rng):
    states = [random(rng, shape) for shape in [2**18, (512, 512), 2**9, (32, 32)] * 2]

    def reduce(state):
        return pyforq.partial_trace(state, 2, keep=[4, 0, 1, 2]).tobytes()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(reduce, states * 10)) == list(map(reduce, states)) * 10


def test_a_long_call_releases_the_gil():
    # With no forced switches, the other thread can run only if the call lets go of the GIL.
    plan, psi = pyforq.plan(2, keep=range(9)), np.ones(2**19)
    plan(psi)
    go, ran = threading.Event(), []
    other = threading.Thread(target=lambda: ran.append(go.wait()))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        other.start()
        go.set()
        for _ in range(100):
            if not ran:
                plan(psi)
        ran_during_the_calls = bool(ran)
    finally:
        sys.setswitchinterval(interval)
        other.join()
    assert ran_during_the_calls


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no fork")
def test_forked_workers_after_the_parent_used_threads(python):
    code = """
        import multiprocessing, numpy as np, pyforq
        plan, psi = pyforq.plan(2, keep=3), np.ones(2**20)
        plan(psi)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print(*(int(r[0, 1]) for r in pool.map_async(plan, [psi, 2 * psi]).get(timeout=60)))
    """
    assert python(code, OMP_NUM_THREADS="2").stdout.split() == [str(2**19), str(2**21)]


@needs_openmp
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux's threads are moved")
@pytest.mark.parametrize("cores", [1, 2])
def test_threads_that_leave_the_callers_core_keep_their_affinity(python, cores):
    code = f"""
        import os, numpy as np, pyforq
        allowed = set(sorted(os.sched_getaffinity(0))[:{cores}])
        os.sched_setaffinity(0, allowed)
        before = set(os.listdir("/proc/self/task"))
        results = {{pyforq.partial_trace(np.ones(2**20), 2, keep=0).max() for _ in range(50)}}
        team = set(os.listdir("/proc/self/task")) - before
        print(*results, len(team), all(os.sched_getaffinity(int(thread)) == allowed for thread in [0, *team]))
    """
    assert python(code, OMP_NUM_THREADS="4").stdout.split() == ["524288.0", "3", "True"]
