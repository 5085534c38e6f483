"""Limits the kernels' threads for the whole process. OpenMP's own limits hold only for the thread that sets them."""

import os
from threading import get_ident

from ..._model.core.machine import cpu_quota
from . import extension


class _ThreadCount(int):
    """The number of threads in use, tagged with the thread that asked for it and that thread's limit.

    threadpoolctl hands it back at the end of a `with` block, which restores that limit.
    """

    thread: int
    limit: int | None


def set_up() -> None:
    """Keep within a container's CPU quota unless told otherwise, and let threadpoolctl reach every thread's calls."""
    quota = None if "OMP_NUM_THREADS" in os.environ else cpu_quota()
    extension.limit_threads(quota or 0)
    try:
        from threadpoolctl import LibController, register
    except ImportError:
        return
    # The limits, keyed by the thread that set each. The latest holds, so blocks that overlap can end in any order.
    limits: dict[int, int] = {}

    class Controller(LibController):  # type: ignore[misc]
        """The interface through which threadpoolctl reads and sets pyforq's threads."""

        user_api, internal_api = "openmp", "pyforq"
        filename_prefixes, check_symbols = ("_fortran.",), ("pyforq_limit_threads",)

        def get_num_threads(self) -> int:
            count = _ThreadCount(extension.runtime().threads)
            count.thread, count.limit = get_ident(), limits.get(get_ident())
            return count

        def set_num_threads(self, num_threads: int) -> None:
            thread, limit = getattr(num_threads, "thread", get_ident()), getattr(num_threads, "limit", num_threads)
            limits.pop(thread, None)
            if limit is not None:
                limits[thread] = limit
            extension.limit_threads([quota or 0, *limits.values()][-1])

        def get_version(self) -> str:
            return extension.VERSION

    register(Controller)
