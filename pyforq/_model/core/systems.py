"""What Python has to do differently on Windows. fortran/runtime/systems.h has the same for C."""

import ctypes
import mmap
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

# Windows ends a process that crashes with one of these codes, or with another that has the same two leading bits.
_CRASHES = {0xC0000005: "access violation", 0xC00000FD: "stack overflow", 0xC0000374: "heap corruption"}
# A job object's flags that say which of its limits apply.
_LIMITS_PROCESS_MEMORY, _LIMITS_JOB_MEMORY = 0x100, 0x200


def physical_memory() -> int:
    """Return the machine's memory in bytes. On Windows a job object, such as a container's, can allow less."""
    if sys.platform != "win32":
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    else:
        kernel, words = ctypes.WinDLL("kernel32"), ctypes.c_uint64
        status = (words * 8)(64)  # a MEMORYSTATUSEX: its own size, and then the physical memory
        kernel.GlobalMemoryStatusEx(status)
        job = (words * 18)()  # a JOBOBJECT_EXTENDED_LIMIT_INFORMATION, whose class is 9. It stays zero outside a job
        kernel.QueryInformationJobObject(None, 9, job, ctypes.sizeof(job), None)
        flags, limits = job[2], {_LIMITS_PROCESS_MEMORY: job[14], _LIMITS_JOB_MEMORY: job[15]}
        return int(min([status[1], *(limit for flag, limit in limits.items() if flags & flag)]))


@contextmanager
def without_read_ahead(mapping: mmap.mmap) -> Iterator[None]:
    """Have the system read only the pages of a mapped file that are touched. Windows takes no such advice."""
    if sys.platform == "win32":
        yield
    else:
        mapping.madvise(mmap.MADV_RANDOM)
        try:
            yield
        finally:
            mapping.madvise(mmap.MADV_NORMAL)


def list_of_maps() -> list[str]:
    """Return the lines of /proc/self/maps, which only Linux has. Wine would show those of another process."""
    maps = Path("/proc/self/maps")
    return maps.read_text(errors="replace").splitlines() if sys.platform == "linux" and maps.exists() else []


def cause_of_crash(status: int) -> str | None:
    """Return what a process with this exit status died of, or None if it did not crash."""
    if sys.platform == "win32":
        return _CRASHES.get(status, f"exception {status:#x}") if status >> 30 == 3 else None
    else:
        return signal.strsignal(-status) if status < 0 else None
