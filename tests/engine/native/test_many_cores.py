"""Counts of tasks and threads with more threads allowed than this machine has cores, and the pool for slices."""

import multiprocessing
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import threadpoolctl
from definition import random, random_state

import pyforq
from pyforq._engine.native import blas
from pyforq._engine.native.extension import runtime
from pyforq._engine.native.pool import run_on_pool
from pyforq._engine.routes import explain
from pyforq._engine.stacks.results import Results

pytestmark = pytest.mark.skipif(not runtime().openmp, reason="built without OpenMP")


def with_threads(threads, function, *arguments, **keywords):
    with threadpoolctl.threadpool_limits(threads, "openmp"):
        return explain(function, *arguments, **keywords)


@pytest.mark.parametrize("dtype", [np.float32, np.complex128])
@pytest.mark.parametrize("kept", range(1, 12))
def test_any_part_of_a_large_ket_has_a_task_for_64_threads(rng, kept, dtype):
    psi = np.resize(random(rng, 1009, dtype), 2**22)
    many, one = (with_threads(n, pyforq.partial_trace, psi, 2, keep=range(3, 3 + kept)) for n in (64, 1))
    assert many.kernels[0].tasks >= 64
    assert many.value.tobytes() == one.value.tobytes()


def test_so_has_a_large_hermitian_result(rng):
    rho = np.resize(random(rng, 1009, np.float32), (4096, 4096))
    many, one = (with_threads(n, pyforq.partial_trace_he, rho, 2, trace_out=3) for n in (64, 1))
    assert many.kernels[0].tasks >= 64 > one.kernels[0].tasks
    assert many.value.tobytes() == one.value.tobytes()


def test_each_matrix_of_a_short_stack_is_a_task(rng):
    stack = np.array([random_state(rng, 200) for _ in range(20)])
    assert with_threads(64, pyforq.entropy, stack).kernels[0] == ("matrices_in_tiles", 20)


def test_large_matrices_are_shared_out_among_workers(rng, monkeypatch):
    seen, together = [], threading.Barrier(4, timeout=60)

    def note(state, orders):
        together.wait()
        seen.append(runtime().threads)
        return entropy(state, orders)

    entropy = pyforq._engine.measures.entropies.entropy
    monkeypatch.setattr("pyforq._engine.measures.entropies.entropy", note)
    monkeypatch.setattr("pyforq._engine.native.extension.reserve_threads", lambda wanted, most: wanted)
    monkeypatch.setattr("pyforq._engine.native.extension.release_threads", lambda granted: None)
    found = with_threads(62, pyforq.entropy, np.broadcast_to(random_state(rng, 600), (4, 600, 600)))
    assert sorted(seen) == [15, 15, 16, 16]
    assert len(set(found.value)) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="needs LD_PRELOAD")
@pytest.mark.parametrize(
    "call",
    [
        "entanglement_entropy(psi, 2, keep=range(10))",
        "entropy_profile(psi, 2)",
        "negativity(np.broadcast_to(rho, (96, 256, 256)), 2, 0)",
        "schmidt_values(psi.reshape(-1, 256, 1), 2, keep=range(4), normalize=True)",
    ],
)
def test_a_warm_call_creates_no_threads(python, tmp_path, call):
    # A thread that has ended is gone from /proc, so a library that is loaded first counts them as they are made.
    counter = """
        #define _GNU_SOURCE
        #include <dlfcn.h>
        _Atomic int made;
        int pthread_create(void *a, void *b, void *c, void *d) {
            made++;
            return ((int (*)(void *, void *, void *, void *))dlsym(RTLD_NEXT, "pthread_create"))(a, b, c, d);
        }
    """
    subprocess.run(
        ["cc", "-xc", "-", "-shared", "-fPIC", "-ocount.so"], input=counter.encode(), cwd=tmp_path, check=True
    )
    code = f"""
        import ctypes, numpy as np, pyforq
        made = ctypes.c_int.in_dll(ctypes.CDLL("./count.so"), "made")
        psi = np.random.default_rng(0).normal(size=2**20) / 2**10
        psi /= np.linalg.norm(psi)
        rho = pyforq.partial_trace(psi, 2, keep=range(8))
        for _ in range(2):
            before = made.value
            pyforq.{call}
        print(before > 0, made.value - before)
    """
    assert python(code, OMP_NUM_THREADS="16", LD_PRELOAD="./count.so").stdout.split() == ["True", "0"]


def test_the_pool_raises_the_error_of_the_first_task_that_fails():
    later_failed = threading.Event()

    def fail(task):
        if task == 0:
            later_failed.wait(2)
        later_failed.set()
        raise ValueError(task)

    with threadpoolctl.threadpool_limits(4, "openmp"), pytest.raises(ValueError, match=r"^0$"):
        run_on_pool(fail, range(8), first_alone=False, min_threads=1, max_workers=4)


def test_long_stacks_from_several_threads_at_once(rng, slice_size):
    stack = np.array([random_state(rng, 8) for _ in range(500)])
    slice_size(1000)
    with ThreadPoolExecutor(4) as pool:
        assert len({values.tobytes() for values in pool.map(pyforq.entropy, [stack] * 20)}) == 1


def test_a_long_stack_in_a_forked_child_and_at_exit(python):
    code = """
        import atexit, multiprocessing, sys, numpy as np, pyforq
        stack = np.broadcast_to(np.eye(16) / 16, (10_000, 16, 16))
        print(pyforq.entropy(stack).mean())
        with multiprocessing.get_context("spawn" if sys.platform == "win32" else "fork").Pool(1) as pool:
            print(pool.apply_async(pyforq.entropy, [stack]).get(60).mean())
        atexit.register(lambda: print(pyforq.entropy(stack).mean()))
    """
    assert python(code, OMP_NUM_THREADS="4").stdout.split() == ["4.0"] * 3


@pytest.mark.parametrize("threads", ["1", "4"])
@pytest.mark.parametrize(
    "call",
    [
        "schmidt_values(np.broadcast_to(np.ones(2**10) / 32, (10**6, 2**10)), 2, keep=range(5))",
        "relative_entropy(np.broadcast_to(np.eye(16) / 16, (10**7, 16, 16)), np.ones((16, 16)) / 16)",
    ],
)
def test_ctrl_c_ends_a_long_stack_after_a_few_slices(python, call, threads):
    code = f"""
        import _thread, numpy as np, pyforq
        from pyforq._engine.stacks.results import Results
        store, stored = Results.store, []

        def interrupting(*arguments):
            stored.append(store(*arguments))
            if len(stored) == 2:
                _thread.interrupt_main()

        Results.store = interrupting
        try:
            pyforq.{call}
        except KeyboardInterrupt:
            print(len(stored) < 500)
        Results.store = store
        print(pyforq.entropy(np.broadcast_to(np.eye(16) / 16, (10_000, 16, 16))).mean())
    """
    assert python(code, OMP_NUM_THREADS=threads).stdout.split() == ["True", "4.0"]


def test_the_limits_that_workers_set_end_with_them(python):
    code = """
        from concurrent.futures import ThreadPoolExecutor
        from threadpoolctl import threadpool_limits
        from pyforq._engine.native.extension import runtime
        with threadpool_limits(1), ThreadPoolExecutor(3, initializer=lambda: threadpool_limits(1)) as pool:
            print(*{found.threads for found in pool.map(lambda _: runtime(), range(30))})
        print(runtime().threads)
    """
    assert python(code, OMP_NUM_THREADS="3").stdout.split() == ["1", "3"]


@pytest.mark.parametrize(("method", "threads"), [("fork", "1"), ("forkserver", "1"), ("spawn", "3")])
def test_the_threads_of_a_worker_process_are_as_the_manual_says(python, tmp_path, method, threads):
    if method not in multiprocessing.get_all_start_methods():
        pytest.skip("Windows has no fork")
    script = f"""
import multiprocessing
from pyforq._engine.native.extension import runtime
if __name__ == "__main__":
    multiprocessing.set_forkserver_preload(["pyforq"])
    with multiprocessing.get_context("{method}").Pool(1) as pool:
        print(pool.apply(runtime).threads)
"""
    (tmp_path / "script.py").write_text(script)
    assert python(["script.py"], OMP_NUM_THREADS="3").stdout.split() == [threads]


@pytest.mark.skipif(sys.platform != "linux", reason="GNU OpenMP pins threads only on Linux")
def test_pinning_is_as_the_manual_says(python):
    code = """
        import os, threading, numpy as np
        allowed = os.sched_getaffinity(0)
        import pyforq
        pyforq.negativity(np.broadcast_to(np.eye(16) / 16, (10_000, 16, 16)), 2, 0)
        print(len(os.sched_getaffinity(0)), threading.active_count())
        os.sched_setaffinity(0, allowed)
        print(os.sched_getaffinity(0) == allowed)
    """
    assert python(code, OMP_PROC_BIND="true", OMP_NUM_THREADS="4").stdout.split() == ["1", "1", "True"]


@pytest.mark.parametrize(
    ("policy", "threads"),
    [
        ({}, "2" if sys.platform == "linux" else "1"),
        ({"OMP_WAIT_POLICY": "PASSIVE"}, "1"),
        ({"GOMP_SPINCOUNT": "0"}, "1"),
    ],
)
def test_threads_that_do_not_spin_are_woken_only_for_longer_calls(python, policy, threads):
    code = """
        import numpy as np, psutil, pyforq
        before = psutil.Process().num_threads()
        for qubits in (17, 22):
            pyforq.partial_trace(np.ones(2**qubits), 2, keep=0)
            print(psutil.Process().num_threads() - before + 1)
    """
    assert python(code, OMP_NUM_THREADS="2", **policy).stdout.split() == [threads, "2"]


@pytest.mark.parametrize("first_alone", [False, True])
@pytest.mark.parametrize("in_blas", [[0], [5], range(0, 40, 3), range(40)])
def test_only_the_caller_takes_a_step_in_blas(in_blas, first_alone):
    places = []

    def task(number):
        blas.before_blas(2**30 if number in in_blas else 1)
        places.append((number, threading.current_thread()))

    with threadpoolctl.threadpool_limits(4, "openmp"):
        run_on_pool(task, range(40), first_alone=first_alone, min_threads=1, max_workers=4)
    assert sorted(number for number, _ in places) == [*range(40)]
    on_caller = {number for number, thread in places if thread is threading.current_thread()}
    assert on_caller >= set(in_blas)
    assert len(in_blas) > 1 or len(on_caller) <= 4


@pytest.mark.parametrize("dimension", [64, 128])
def test_a_series_goes_to_the_pool_although_lapack_factors_its_fixed_state(rng, slice_size, monkeypatch, dimension):
    states, store, threads = rng.random((321, dimension, dimension)), Results.store, []
    states = states @ states.mT
    states /= np.trace(states, axis1=1, axis2=2)[:, None, None]
    monkeypatch.setattr(Results, "store", lambda *given: [threads.append(threading.current_thread()), store(*given)])
    slice_size(40 * dimension**2)
    with threadpoolctl.threadpool_limits(2, "openmp"):
        values = pyforq.fidelity(states[1:], states[0])
    assert 2 * threads.count(threading.current_thread()) < len(threads)
    assert values[-1] == pytest.approx(pyforq.fidelity(states[-1], states[0]), abs=1e-9)


@pytest.mark.parametrize("call", [pyforq.schmidt_decomposition, pyforq.schmidt_values, pyforq.entanglement_entropy])
@pytest.mark.parametrize("rank", [2, 128])
def test_no_worker_calls_lapack_or_changes_its_threads(rng, slice_size, monkeypatch, call, rank):
    kets = (rng.random((6, 128, rank)) @ rng.random((rank, 128))).reshape(6, -1)
    slice_size(2**15)
    callers, seen = set(), set()

    def watched(function):
        def wrapper(*arguments, **keywords):
            callers.add(threading.current_thread())
            return function(*arguments, **keywords)

        return wrapper

    def store(*arguments, store=Results.store):
        seen.update(pool["num_threads"] for pool in threadpoolctl.threadpool_info() if pool["filepath"] in threaded)
        return store(*arguments)

    for name in ("svd", "qr", "cholesky"):
        monkeypatch.setattr(np.linalg, name, watched(getattr(np.linalg, name)))
    monkeypatch.setattr(Results, "store", store)
    with threadpoolctl.threadpool_limits({"openmp": 4, "blas": 2}):
        # Other tests load libraries that bring a BLAS without threads.
        pools = threadpoolctl.ThreadpoolController().select(user_api="blas").info()
        threaded = {pool["filepath"] for pool in pools if pool["num_threads"] == 2}
        call(kets, 2, keep=range(7), normalize=True)
    assert callers <= {threading.current_thread()}
    assert seen == {2}


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no interval timer")
def test_ctrl_c_at_any_moment_leaves_the_pool_and_the_threads_free(python):
    code = """
        import random, signal, threading
        from pyforq._engine.native import extension
        from pyforq._engine.native.pool import run_on_pool

        def run():
            used = set()
            task = lambda _: used.add(threading.current_thread())
            run_on_pool(task, range(8), first_alone=False, min_threads=1, max_workers=4)
            return used

        run()
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        for _ in range(3000):
            try:
                signal.setitimer(signal.ITIMER_REAL, random.uniform(1e-6, 3e-4))
                while True:
                    run()
            except KeyboardInterrupt:
                pass
        print(threading.current_thread() not in run(), extension.reserve_threads(4, 4))
    """
    assert python(code, OMP_NUM_THREADS="4").stdout.split() == ["True", "4"]


def test_a_long_stack_in_a_finaliser_at_shutdown(python):
    code = """
        import os, numpy as np, pyforq
        stack = np.broadcast_to(np.eye(16) / 16, (10_000, 16, 16))

        class Last:
            def __del__(self, entropy=pyforq.entropy, stack=stack, write=os.write):
                write(1, b"%d" % round(entropy(stack)[0]))

        pyforq.entropy(stack)
        last = Last()
    """
    assert python(code, OMP_NUM_THREADS="4").stdout == "4"
