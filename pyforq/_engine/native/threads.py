"""Limits on threads that hold for the whole process. OpenMP's own hold only for the thread that sets them."""

import os
from typing import Any

from ..._model.machine import cpu_quota
from . import extension


def set_up() -> None:
    """Keep within a container's CPU quota unless told otherwise, and let threadpoolctl reach every thread's calls."""
    quota = None if "OMP_NUM_THREADS" in os.environ else cpu_quota()
    extension.limit_threads(quota or 0)
    try:
        from threadpoolctl import LibController, register
    except ImportError:
        return
    usual = extension.runtime().threads

    class Controller(LibController):  # type: ignore[misc]
        user_api, internal_api = "openmp", "pyforq"
        filename_prefixes, check_symbols = ("_fortran.",), ("pyforq_limit_threads",)
        limit = usual

        def get_num_threads(self) -> int:
            return Controller.limit

        def set_num_threads(self, num_threads: int) -> None:
            Controller.limit = num_threads
            # Restoring the usual number lifts the limit, so that OpenMP's setting can again be raised on its own.
            extension.limit_threads(quota or 0 if num_threads == usual else num_threads)

        def get_version(self) -> Any:
            return extension.VERSION

    register(Controller)
