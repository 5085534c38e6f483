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


def physical_memory() -> int:
    """Return the machine's memory in bytes."""
    if sys.platform != "win32":
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    else:
        kernel, words = ctypes.WinDLL("kernel32"), ctypes.c_uint64
        status = (words * 8)(64)  # a MEMORYSTATUSEX: its own size, and then the physical memory
        kernel.GlobalMemoryStatusEx(status)
        return int(status[1])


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
