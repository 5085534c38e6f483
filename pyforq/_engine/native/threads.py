"""Limits the kernels' threads for the whole process. OpenMP's own limits hold only for the thread that sets them."""

import os
import weakref
from threading import local

from ..._model.core.machine import cpu_quota
from . import extension


class _Limits:
    """The limit that each living thread has set. The latest holds, so blocks that overlap can end in any order."""

    def __init__(self, default: int) -> None:
        self.by_thread: dict[object, int] = {}
        self._default, self._own = default, local()

    def this_thread(self) -> object:
        """Return this thread's key. A worker's initializer never undoes its limit, so that ends with the thread."""
        if not hasattr(self._own, "key"):
            self._own.key, self._own.marker = object(), _Marker()
            weakref.finalize(self._own.marker, self.set, self._own.key, None)
        key: object = self._own.key
        return key

    def set(self, thread: object, limit: int | None) -> None:
        self.by_thread.pop(thread, None)
        if limit is not None:
            self.by_thread[thread] = limit
        applied = None
        while applied != (latest := [self._default, *self.by_thread.values()][-1]):  # another thread may be here too
            extension.limit_threads(applied := latest)


class _Marker:
    """Only one thread's local storage refers to this, so it is freed when that thread ends."""


class _ThreadCount(int):
    """The number of threads in use, tagged with the thread that asked for it and that thread's limit.

    threadpoolctl hands it back at the end of a `with` block, which restores that limit.
    """

    thread: object
    limit: int | None


def set_up() -> None:
    """Keep within a container's CPU quota unless told otherwise, and let threadpoolctl reach every thread's calls."""
    quota = None if "OMP_NUM_THREADS" in os.environ else cpu_quota()
    extension.limit_threads(quota or 0)
    try:
        from threadpoolctl import LibController, register
    except ImportError:
        return
    limits = _Limits(quota or 0)

    class Controller(LibController):  # type: ignore[misc]
        """The interface through which threadpoolctl reads and sets pyforq's threads."""

        user_api, internal_api = "openmp", "pyforq"
        filename_prefixes, check_symbols = ("_fortran.",), ("pyforq_limit_threads",)

        def get_num_threads(self) -> int:
            count = _ThreadCount(extension.runtime().threads)
            count.thread = limits.this_thread()
            count.limit = limits.by_thread.get(count.thread)
            return count

        def set_num_threads(self, num_threads: int) -> None:
            limits.set(getattr(num_threads, "thread", limits.this_thread()), getattr(num_threads, "limit", num_threads))

        def get_version(self) -> str:
            return extension.VERSION

    register(Controller)
