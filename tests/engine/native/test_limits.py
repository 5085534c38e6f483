"""Interrupts, and hosts that are short of threads, stack, memory or time."""

import subprocess
import sys

import psutil
import pytest

from pyforq._engine.native.extension import runtime
from pyforq._model.core.machine import cpu_quota, memory_limit

needs_openmp = pytest.mark.skipif(not runtime().openmp, reason="built without OpenMP")
needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc, and fork or resource limits")
# The signal comes from another thread, as it does on Windows. The names are taken before gevent can replace them.
CTRL_C = """
        from _thread import start_new_thread
        from signal import SIGINT, raise_signal
        from time import sleep

        def ctrl_c_soon():
            start_new_thread(lambda: (sleep(0.05), raise_signal(SIGINT)), ())
"""


def test_an_interrupt_stops_each_kernel_and_changes_no_later_result(python):
    # A call that finished would have filled all of `out`.
    code = """
        import signal, numpy as np, pyforq
        psi = np.random.default_rng(0).random(2**18)
        before = pyforq.partial_trace(psi, 2, keep=range(6)).tobytes()

        def interrupted(function, *arguments, **keywords):
            ctrl_c_soon()
            try:
                function(*arguments, **keywords)
            except KeyboardInterrupt:
                return True

        for function, shape, kept, one in [
            (pyforq.partial_trace, (2**36,), 9, 1j),
            (pyforq.partial_trace, (2**36,), 2, 1j),
            (pyforq.partial_trace, (2**26, 2**26), 3, 1j),
            (pyforq.partial_trace, (2**26, 2**26), 9, 1),
            (pyforq.bloch_reduce, (2**26, 2**26), 9, 1j),
        ]:
            out = np.full((2**kept,) * 2, np.nan, type(1.0 * one))
            assert interrupted(function, np.broadcast_to(one, shape), 2, keep=range(kept), out=out)
            assert not np.all(out == shape[0] >> kept)
        for method, dims in [("direct", [40, 40]), ("skip_identity", [2, 1000]), ("bloch_direct", [10, 40])]:
            assert interrupted(getattr(pyforq.paper, method), np.eye(np.prod(dims)), dims)
        kets = np.broadcast_to(psi[:4096] / np.linalg.norm(psi[:4096]), (2**23, 4096))
        assert interrupted(pyforq.entanglement_entropy, kets, 2, keep=range(6))
        from pyforq._engine.linalg import kernels, one_pass
        for count, n in (4000, 64), (100, 300), (1, 2000):
            noise = np.random.default_rng(0).random((count, n, n))
            assert interrupted(kernels.decompose, noise, kernels.SolverOutput.WANTS_EIGENVECTORS)
            assert count == 1 or interrupted(kernels.trace_norms, noise, noise[0])
            assert interrupted(one_pass.eigenvalues_of_difference, (noise, 1.0, True), (noise, 1.0, True))
        kets = [np.broadcast_to(1j, 2**22)] * 4000
        assert interrupted(pyforq.partial_trace_ket, kets, 2, keep=[0, 1])
        print(pyforq.partial_trace(psi, 2, keep=range(6)).tobytes() == before)
    """
    assert python(CTRL_C + code).stdout.split() == ["True"]


@pytest.mark.parametrize("start", ["import gevent.monkey; gevent.monkey.patch_all()", "in_thread('pyforq')"])
def test_an_interrupt_arrives_however_pyforq_was_imported(python, start):
    code = f"""
        def in_thread(name):
            import threading
            (thread := threading.Thread(target=__import__, args=[name])).start()
            thread.join()

        {start}
        import signal, numpy as np, pyforq
        out = np.full((512, 512), np.nan)
        ctrl_c_soon()
        try:
            pyforq.partial_trace(np.broadcast_to(1.0, 2**33), 2, keep=range(9), out=out)
        except KeyboardInterrupt:
            print(np.all(out == 2**24))
    """
    assert python(CTRL_C + code).stdout.split() == ["False"]


@needs_openmp
def test_threadpoolctls_limits_end_with_their_blocks(python):
    code = """
        import ctypes.util, threadpoolctl
        from concurrent.futures import ThreadPoolExecutor
        if name := ctypes.util.find_library("gomp"):
            ctypes.CDLL(name)
        with threadpoolctl.threadpool_limits(1):
            from pyforq._engine.native.extension import runtime
        first, second, third = (ThreadPoolExecutor(1) for _ in range(3))

        def show():
            print(third.submit(runtime).result().threads)

        show()
        with threadpoolctl.threadpool_limits(1):
            show()
        limits = [pool.submit(threadpoolctl.threadpool_limits, 1).result() for pool in (first, second)]
        for pool, limit in zip((first, second), limits):
            pool.submit(limit.restore_original_limits).result()
            show()
    """
    assert python(code, OMP_NUM_THREADS="3").stdout.split() == ["3", "1", "1", "3"]


def test_a_handler_that_does_not_raise_lets_the_call_finish(python):
    code = """
        import signal, numpy as np, pyforq
        inner = []
        signal.signal(signal.SIGINT, lambda *_: inner.append(pyforq.partial_trace(np.ones(2**20), 2, keep=0)[0, 0]))
        ctrl_c_soon()
        reduced = pyforq.partial_trace(np.broadcast_to(1.0, 2**28), 2, keep=range(5))
        print(np.all(reduced == 2**23), set(inner) == {2**19})
    """
    assert python(CTRL_C + code).stdout.split() == ["True", "True"]


@needs_openmp
@needs_linux
@pytest.mark.parametrize(("other_library", "threads"), [(True, "1"), (False, "2")])
def test_a_child_that_imports_pyforq_after_the_fork(python, tmp_path, other_library, threads):
    (tmp_path / "team.f90").write_text("subroutine team()\n!$omp parallel\n!$omp barrier\n!$omp end parallel\nend")
    subprocess.run(["gfortran", "-fopenmp", "-shared", "-fPIC", "team.f90", "-o", "team.so"], cwd=tmp_path, check=True)
    code = f"""
        import ctypes, os, signal, numpy as np
        if {other_library}:
            ctypes.CDLL("./team.so").team_()
        if os.fork() == 0:
            signal.alarm(60)
            import pyforq
            from pyforq._engine.native.extension import runtime
            print(pyforq.partial_trace(np.ones(2**22), 2, keep=0)[0, 0], runtime().threads)
        else:
            os.wait()
    """
    assert python(code, OMP_NUM_THREADS="2").stdout.split() == [str(2.0**21), threads]


@needs_openmp
def test_a_pools_workers_share_the_cores_and_obey_threadpoolctl(python):
    code = """
        import threading, numpy as np, psutil, threadpoolctl, pyforq
        from concurrent.futures import ThreadPoolExecutor
        psi, together = np.broadcast_to(1.0, 2**26), threading.Barrier(4)

        def work(_):
            together.wait()
            pyforq.partial_trace(psi, 2, keep=range(5))
            together.wait()
            return psutil.Process().num_threads()

        before = psutil.Process().num_threads()
        with ThreadPoolExecutor(4) as pool:
            with threadpoolctl.threadpool_limits(1):
                print(max(pool.map(work, range(4))) - before)
            print(max(pool.map(work, range(4))) - before)
    """
    assert python(code, OMP_NUM_THREADS="4").stdout.split() == ["4", "7"]


@needs_linux
@pytest.mark.parametrize("stack", [{}, {"OMP_STACKSIZE": "1G"}])
def test_threads_that_cannot_be_made_are_done_without(python, stack):
    code = """
        import resource, numpy as np, pyforq
        psi = np.ones(2**22)
        size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        for spare in (2, 12, 30, 200):
            resource.setrlimit(resource.RLIMIT_AS, (size + spare * 2**20, -1))
            print(pyforq.partial_trace(psi, 2, keep=0)[0, 0])
    """
    assert python(code, OMP_NUM_THREADS="16", **stack).stdout.split() == [str(2.0**21)] * 4


def test_the_smallest_stacks(python):
    code = """
        import os, threading, numpy as np, pyforq
        stack = np.ones((20000, 4, 4), complex) / 4
        states = [stack, np.asfortranarray(stack), np.ones((1024, 1024), complex), np.ones(2**20, complex)]

        def work():
            traces = [pyforq.partial_trace(s, 2, keep=range(k if s.ndim < 3 else 1)) for s in states for k in (1, 3, 8)]
            print(len(traces), pyforq.bloch_reduce(stack, 2).shape[0], pyforq.entropy(stack).shape[0])
            for series in (stack, np.ones((40, 64, 64)) / 64 - 1e-9 * np.eye(64)):
                assert pyforq.negativity(series, 2, 0).max() < 1e-6
                assert pyforq.relative_entropy(series, np.eye(len(series[0])) / len(series[0])).min() > 1

        work()
        threading.stack_size(max(2**16, os.sysconf("SC_THREAD_STACK_MIN") if os.name == "posix" else 0))
        threading.Thread(target=work).start()
    """
    ended = python(code, OMP_STACKSIZE="32K")
    assert (ended.stdout.split(), ended.stderr) == (["12", "20000", "20000"] * 2, "")


def test_without_a_container_the_limit_is_the_machines_memory(tmp_path):
    assert memory_limit(tmp_path) == pytest.approx(psutil.virtual_memory().total, rel=0.01)


@pytest.mark.parametrize(
    "files",
    [
        {
            "proc/self/cgroup": "0::/jobs/7\n",
            "proc/self/mountinfo": "30 23 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw,nsdelegate\n",
            "sys/fs/cgroup/jobs/memory.max": "1048576\n",
            "sys/fs/cgroup/jobs/cpu.max": "max 100000\n",
            "sys/fs/cgroup/jobs/7/memory.max": "max\n",
            "sys/fs/cgroup/jobs/7/cpu.max": "250000 100000\n",
        },
        {
            "proc/self/cgroup": "4:memory:/docker/a\n1:cpu,cpuacct:/docker/a\n0::/\n",
            "proc/self/mountinfo": "33 32 0:30 /docker/a /sys/fs/cgroup/cpu ro - cgroup cgroup rw,cpu,cpuacct\n"
            "36 32 0:33 /docker/a /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory\n",
            "sys/fs/cgroup/memory/memory.limit_in_bytes": "1048576\n",
            "sys/fs/cgroup/cpu/cpu.cfs_quota_us": "300000\n",
            "sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000\n",
        },
        {
            "proc/self/cgroup": "0::/my jobs/7\n",
            "proc/self/mountinfo": "30 23 0:26 /my\\040jobs /c\\040groups rw - cgroup2 cgroup2 rw\n"
            "31 23 0:26 /other /mnt rw - cgroup2 cgroup2 rw\n",
            "c groups/7/memory.max": "1048576\n",
            "c groups/7/cpu.max": "300000 100000\n",
            "mnt/memory.max": "4096\n",
            "mnt/cpu.max": "100000 100000\n",
        },
        {
            "proc/self/cgroup": "4:cpu,memory:/a/b\n",
            "proc/self/mountinfo": "33 32 0:30 /a/b /sys/fs/cgroup ro - cgroup cgroup rw,cpu,memory\n",
            "sys/fs/cgroup/memory.limit_in_bytes": "9223372036854771712\n",
            "sys/fs/cgroup/memory.stat": "rss 5\nhierarchical_memory_limit 1048576\nhierarchical_memsw_limit 9\n",
            "sys/fs/cgroup/cpu.cfs_quota_us": "300000\n",
            "sys/fs/cgroup/cpu.cfs_period_us": "100000\n",
        },
    ],
    ids=["version 2", "version 1", "escapes, and another group's mount", "a limit above the mount"],
)
def test_a_containers_limits(tmp_path, files):
    assert (memory_limit(tmp_path) > 2**20, cpu_quota(tmp_path)) == (True, None)
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert (memory_limit(tmp_path), cpu_quota(tmp_path)) == (2**20, 3)
