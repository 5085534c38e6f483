"""Loads a shared library and makes one call. It runs as a script, in a process that may crash.

It reads a marshalled request from the file argv[1] and writes a marshalled answer to argv[2]. The library
has standard output to itself. Only the standard library is imported, so that it starts quickly.
"""

import ctypes
import marshal
import os
import sys

TYPE_CHECKING = False  # importing `typing` would double the time of a call
if TYPE_CHECKING:
    from typing import Any


def _answer(request: "dict[str, Any]") -> "str | bytes | list[str]":
    """Return the routines that are present or the bytes of a call's result, as requested; or else a load error."""
    try:
        library = ctypes.CDLL(request["path"], winmode=0)  # Windows then looks along PATH for what the library needs
    except OSError as error:
        return str(error)
    if "find" in request:
        return [name for name in request["find"] if hasattr(library, name + "_")]

    routine = getattr(library, request["routine"] + "_")
    # Buffers of doubles have the alignment that Fortran assumes.
    buffers = [(ctypes.c_double * (len(data) // 8 + 1))() for data in request["arguments"]]
    for buffer, data in zip(buffers, request["arguments"], strict=True):
        ctypes.memmove(buffer, data, len(data))
    output = request["output"]  # the position of a subroutine's output argument, or None for a function
    routine.restype = ctypes.c_double if output is None else None
    try:
        returned = routine(*buffers, *map(ctypes.c_size_t, request["lengths"]))
    except OSError:  # on Windows, ctypes catches a bad access to memory. This is the status that it would have given
        os._exit(0xC0000005 - 2**32)
    return bytes(ctypes.c_double(returned)) if output is None else bytes(buffers[output])[:-8]


if __name__ == "__main__":
    if sys.platform == "win32":  # a crash is to open no dialog, and elsewhere to leave no core file
        ctypes.WinDLL("kernel32").SetErrorMode(0x8003)
    else:
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with open(sys.argv[1], "rb") as source:
        answer = _answer(marshal.load(source))
    with open(sys.argv[2] + ".part", "wb") as target:
        marshal.dump(answer, target)
    os.rename(sys.argv[2] + ".part", sys.argv[2])
    os._exit(0)
