"""Calls into a foreign shared library, each in a child process, so that a bad one taints nothing."""

import marshal
import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from .._model.core.numbers import Array

TIMEOUT = 10.0
TIMED_OUT = "timed out"
_CHILD = Path(__file__).with_name("_child.py")

# A subroutine's output is its last argument, except in these.
_OUTPUT_PLACES = {"partial_transpose": 2}
# The one array argument that is not complex.
_TAKES_REALS = "shannon"


class UnusableLibraryError(ValueError):
    """The file is missing, is no shared library, cannot be loaded, or has none of the routines."""


class CallError(Exception):
    """The child gave no answer. The message says what became of it."""


def check_timeout(timeout: float) -> None:
    if isinstance(timeout, bool) or not isinstance(timeout, int | float) or not 0 < timeout <= 10**6:
        raise ValueError(f"timeout must be a number of seconds above 0 and up to 1e6; got {timeout!r}")


class Library:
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
            found = self._ask({"find": wanted}, max(timeout, TIMEOUT))
        except CallError as error:
            raise UnusableLibraryError(f"{self.path} {error} while it was being loaded") from error
        if isinstance(found, str):
            raise UnusableLibraryError(f"{self.path} cannot be loaded as a shared library: {found}")
        if not found:
            raise UnusableLibraryError(f"{self.path} has none of the symbols that are needed, such as {wanted[0]}_")
        self.routines: set[str] = set(found)

    def call(self, routine: str, inputs: tuple[Any, ...], like: Array) -> Array:
        """Call a routine in LibForQ's convention. Its result is like `like`, and a function's is a scalar."""
        arguments = [_encode(value, float if routine == _TAKES_REALS else complex) for value in inputs]
        output = _OUTPUT_PLACES.get(routine, len(arguments)) if like.ndim else None
        if output is not None:
            # NaN shows an entry that is left unwritten.
            arguments.insert(output, np.full(like.nbytes // 8, np.nan).tobytes())
        request = {
            "routine": routine,
            "arguments": arguments,
            "lengths": [len(value) for value in inputs if isinstance(value, str)],
            "output": output,
        }
        answer = self._ask(request, self._timeout)
        if isinstance(answer, str):
            raise CallError(f"could not be loaded ({answer})")
        return np.frombuffer(answer, like.dtype).reshape(like.shape, order="F").copy()

    def _ask(self, request: dict[str, Any], timeout: float) -> Any:
        with tempfile.TemporaryDirectory(prefix="pyforq-") as folder:
            question, answer = Path(folder, "request"), Path(folder, "answer")
            question.write_bytes(marshal.dumps({"path": str(self.path), **request}))
            status = _run([sys.executable, "-I", "-S", str(_CHILD), str(question), str(answer)], timeout)
            if status < 0:
                raise CallError(f"crashed ({signal.strsignal(-status)})")
            if not answer.exists():
                raise CallError(f"stopped the program (status {status})")
            return marshal.loads(answer.read_bytes())


def _run(command: list[str], timeout: float) -> int:
    """`subprocess.run` with a time limit polls, which would take longer than the child does."""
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


def _encode(value: Any, array_type: type) -> bytes:
    if isinstance(value, str):
        return value.encode()
    if isinstance(value, np.ndarray):
        return value.astype(array_type).tobytes("F")
    return np.array(value, np.float64 if isinstance(value, float) else np.int32).tobytes()
