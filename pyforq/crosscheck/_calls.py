"""Calls into a foreign shared library, each time in a child process, so that a crash or a hang harms nothing."""

import marshal
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TypeAlias

import numpy as np

from .._model.core.numbers import Array
from .._model.core.systems import cause_of_crash

# An input of a LibForQ routine.
Argument: TypeAlias = Array | list[int] | int | float | str

# Seconds for one call, by default. The seeded ones take milliseconds.
TIMEOUT = 10.0
TIMED_OUT = "timed out"
_CHILD = Path(__file__).with_name("_child.py")

# A subroutine's output is its last argument, except in these.
_OUTPUT_POSITIONS = {"partial_transpose": 2}
# The one array argument that is not complex.
_TAKES_REALS = "shannon"


class UnusableLibraryError(ValueError):
    """The file is missing, is no shared library, cannot be loaded, or has none of the routines.

    It is a ``ValueError``. `compare` raises it where the command ``pyforq crosscheck`` exits with status 2.

    Examples
    --------
    >>> pyforq.crosscheck.compare("./missing.so", np.eye(4), [2, 2], [1, 0])
    Traceback (most recent call last):
    pyforq.crosscheck.UnusableLibraryError: ...missing.so does not exist
    """


class CallError(Exception):
    """The child gave no answer. The message says what became of it."""


def check_timeout(timeout: float) -> None:
    """Raise ValueError unless `timeout` is a usable number of seconds."""
    if isinstance(timeout, bool) or not isinstance(timeout, int | float) or not 0 < timeout <= 10**6:
        raise ValueError(f"timeout must be a number of seconds above 0 and up to 1e6; got {timeout!r}")


class Library:
    """A shared library, and the set of LibForQ's `routines` that it has."""

    def __init__(self, path: str | os.PathLike[str], routines: Iterable[str], timeout: float) -> None:
        """Find which of these routines the file has. It must have at least one."""
        check_timeout(timeout)
        self.path, self._timeout = Path(path).expanduser().absolute(), timeout
        wanted = list(routines)
        if not self.path.is_file():
            raise UnusableLibraryError(f"{self.path} {'is not a file' if self.path.exists() else 'does not exist'}")
        try:
            with self.path.open("rb") as file:
                is_archive = file.read(8) in (b"!<arch>\n", b"!<thin>\n")
        except OSError as error:
            raise UnusableLibraryError(f"{self.path} cannot be read: {error.strerror}") from error
        if is_archive:
            raise UnusableLibraryError(f"{self.path} is a static archive; only a shared library can be loaded")
        try:
            present = self._run_child({"find": wanted}, max(timeout, TIMEOUT))
        except CallError as error:
            raise UnusableLibraryError(f"{self.path} {error} while it was being loaded") from error
        if isinstance(present, str):
            raise UnusableLibraryError(f"{self.path} cannot be loaded as a shared library: {present}")
        if not present or not isinstance(present, list):
            raise UnusableLibraryError(f"{self.path} has none of the symbols that are needed, such as {wanted[0]}_")
        self.routines: set[str] = set(present)

    def call(self, routine: str, inputs: tuple[Argument, ...], like: Array) -> Array:
        """Return a routine's result, in the shape and dtype of `like`. A 0-d `like` stands for a Fortran function."""
        arguments = [_encode(value, float if routine == _TAKES_REALS else complex) for value in inputs]
        output = _OUTPUT_POSITIONS.get(routine, len(arguments)) if like.ndim else None
        if output is not None:
            # NaN shows an entry that is left unwritten.
            arguments.insert(output, np.full(like.nbytes // 8, np.nan).tobytes())
        request = {
            "routine": routine,
            "arguments": arguments,
            "lengths": [len(value) for value in inputs if isinstance(value, str)],
            "output": output,
        }
        answer = self._run_child(request, self._timeout)
        if not isinstance(answer, bytes):
            raise CallError(f"could not be loaded ({answer})")
        return np.frombuffer(answer, like.dtype).reshape(like.shape, order="F").copy()

    def _run_child(self, request: Mapping[str, object], timeout: float) -> str | bytes | list[str]:
        """Send a request to a new child process, and return what `_child._answer` makes of it."""
        with tempfile.TemporaryDirectory(prefix="pyforq-") as folder:
            question, answer = Path(folder, "request"), Path(folder, "answer")
            question.write_bytes(marshal.dumps({"path": str(self.path), **request}))
            status = _run([sys.executable, "-I", "-S", str(_CHILD), str(question), str(answer)], timeout)
            if cause := cause_of_crash(status):
                raise CallError(f"crashed ({cause})")
            if not answer.exists():
                raise CallError(f"stopped the program (status {status})")
            reply: str | bytes | list[str] = marshal.loads(answer.read_bytes())
            return reply


def _run(command: list[str], timeout: float) -> int:
    """Run a command and return its exit status, or raise CallError after `timeout` seconds.

    `subprocess.run` with a time limit polls, which would take longer than the child does.
    """
    silent, expired = subprocess.DEVNULL, threading.Event()
    with subprocess.Popen(command, stdin=silent, stdout=silent, stderr=silent) as child:

        def expire() -> None:
            expired.set()
            child.kill()

        timer = threading.Timer(timeout, expire)
        timer.start()
        try:
            status = child.wait()
        finally:
            timer.cancel()
            child.kill()
    if expired.is_set():
        raise CallError(f"{TIMED_OUT} after {timeout:g} s")
    return status


def _encode(value: Argument, array_type: type) -> bytes:
    """Return an argument as the bytes that Fortran reads. An array becomes column-major, of `array_type`."""
    if isinstance(value, str):
        return value.encode()
    if isinstance(value, np.ndarray):
        return value.astype(array_type).tobytes("F")
    return np.array(value, np.float64 if isinstance(value, float) else np.int32).tobytes()
