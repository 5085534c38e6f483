"""Runs the slices of a stack on a pool of Python threads. NumPy and the kernels release the GIL while they work.

The kernels' own threads would leave every step in NumPy to one core. Each worker has a fixed share of the threads that
the call may use, for the kernels that it calls. Workers last as long as the process does.
"""

import os
import sys
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from contextvars import copy_context
from functools import partial
from queue import Empty, SimpleQueue
from threading import Thread
from typing import TypeVar

from . import blas, extension

_Task = TypeVar("_Task")

# More workers would wait for the GIL, and NumPy's OpenBLAS has room for only so many callers.
_MAX_WORKERS = 64
# A thread that waits for a lock does not notice every kind of interrupt, so it looks this often.
_POLL_SECONDS = 0.05

# OpenMP then pins the thread that loads it, and would pin every worker to that same core.
_HAS_PLACES = "OMP_PLACES" in os.environ or "GOMP_CPU_AFFINITY" in os.environ
_IS_PINNED = os.environ.get("OMP_PROC_BIND", str(_HAS_PLACES)).lower() != "false"

# One queue for each worker, so that a repeated call meets the same threads, whose OpenMP teams then exist already.
_inboxes: list[SimpleQueue[Callable[[], None]]] = []
_user: dict[str, object] = {}


def run_on_pool(
    function: Callable[[_Task], None], tasks: Sequence[_Task], *, first_alone: bool, min_threads: int, max_workers: int
) -> None:
    """Call `function` for each task, and raise the error of the first that fails.

    Each worker gets at least `min_threads`. With `first_alone`, the others wait for the first task. The calling thread
    keeps the tasks for as long as they need BLAS, which often only the first does, to prepare a state that all share.
    """
    most = min(extension.runtime().threads // min_threads, max_workers, _MAX_WORKERS)
    # A task that would be left over at the end is better done first, when its kernels have every thread.
    has_no_workers = most < 2 or _IS_PINNED or sys.is_finalizing()
    alone = len(tasks) if has_no_workers else first_alone + ((len(tasks) - first_alone) % most == 1)
    left, blas.this_thread.has_needed_blas = deque(tasks), False
    for turn in range(len(tasks)):
        if turn >= alone and not blas.this_thread.has_needed_blas:
            left = deque(_share_out(function, [*left], most, min_threads))
        if not left:
            return
        blas.this_thread.has_needed_blas = False
        function(left.popleft())


def _share_out(function: Callable[[_Task], None], tasks: Sequence[_Task], most: int, least: int) -> Sequence[_Task]:
    """Run the tasks on the pool, and return those that are left, as all are if other calls have taken the threads.

    Python raises KeyboardInterrupt after a call. So no call stands between taking something and noting that, nor in
    the `finally` clause.
    """
    token, allowed, reserved = object(), [extension.runtime().threads], list[int]()
    releases = map(extension.release_threads, reserved)
    try:
        if _user.setdefault("of the pool", token) is not token:
            return tasks
        reserved.extend(map(extension.reserve_threads, allowed, allowed))
        workers = min(most, len(tasks), reserved[0] // least)
        shares = [(reserved[0] + worker) // workers for worker in range(workers)]
        return tasks if workers < 2 else _run(function, tasks, shares)
    finally:
        _ = [*releases]
        if "of the pool" in _user and _user["of the pool"] is token:
            del _user["of the pool"]


def _run(function: Callable[[_Task], None], tasks: Sequence[_Task], shares: list[int]) -> Sequence[_Task]:
    """Run the tasks on workers with these shares of the threads until one needs BLAS, and return the rest."""
    waiting = deque(range(len(tasks)))
    errors: dict[int, BaseException] = {}
    done: set[int] = set()
    finished: list[int] = []
    wake_ups: SimpleQueue[None] = SimpleQueue()

    def work(threads: int) -> None:
        extension.allot_threads(threads)
        with suppress(IndexError):  # no task is left
            while True:
                number = waiting.popleft()
                try:
                    function(tasks[number])
                    done.add(number)
                except BaseException as error:
                    errors[number] = error
                    waiting.clear()
        extension.allot_threads(0)
        finished.append(threads)
        wake_ups.put(None)

    def wait_for(workers: int) -> None:
        while len(finished) < workers:
            with suppress(Empty):
                wake_ups.get(timeout=_POLL_SECONDS)

    _start_workers(len(shares))
    extension.abandon_allotted(False)
    started = 0
    try:
        for inbox, threads in zip(_inboxes, shares, strict=False):
            inbox.put(partial(copy_context().run, work, threads))
            started += 1
        wait_for(started)
    finally:
        waiting.clear()
        extension.abandon_allotted(True)
        wait_for(started)
    if errors and not isinstance(errors[min(errors)], blas.NeedsBlas):
        raise errors[min(errors)]
    return [task for number, task in enumerate(tasks) if number not in done]


def _start_workers(count: int) -> None:
    """Have this many workers, or as many as can be made.

    They are daemons. Python's own executors would hang at its exit if Ctrl-C came while they start a thread.
    """

    def serve(inbox: SimpleQueue[Callable[[], None]]) -> None:
        blas.this_thread.is_worker = True
        while True:
            inbox.get()()

    with suppress(RuntimeError):  # there is no room for a thread, or Python is shutting down
        while len(_inboxes) < count:
            inbox: SimpleQueue[Callable[[], None]] = SimpleQueue()
            Thread(target=serve, args=(inbox,), name="pyforq", daemon=True).start()
            _inboxes.append(inbox)
