"""Tells a progress bar when a call starts and ends, and how far it has come."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from functools import wraps
from threading import Event, RLock, Thread, get_ident
from time import time
from typing import ParamSpec, Protocol, TypeVar

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_TICK_SECONDS = 0.1


class Bar(Protocol):
    """What is used of tqdm's."""

    n: int
    start_t: float

    def get_lock(self) -> AbstractContextManager[object]: ...
    def refresh(self, nolock: bool) -> object: ...
    def close(self) -> None: ...


class Watcher:
    """Shows a bar for each call of one thread that lasts longer than `delay`.

    A thread of its own draws the bar, so that the time moves on while a kernel is at work.
    """

    def __init__(self, new_bar: Callable[[int | None, str], Bar], delay: float) -> None:
        self._new_bar, self._delay, self._lock = new_bar, delay, RLock()
        self._start: float | None = None  # of the call that is running
        self._total: int | None = None  # None if there is nothing to count
        self._done, self._unit, self._counts = 0, "", 0
        self._bar: Bar | None = None
        self._has_ended: Event | None = None
        self.thread = 0

    def __enter__(self) -> None:
        """Take the place of any other watcher of this thread."""
        if self._has_ended is not None:
            raise RuntimeError("this pyforq.progress() has been entered already; make one for each with statement")
        self._has_ended = has_ended = Event()

        def tick() -> None:
            while not has_ended.wait(_TICK_SECONDS):
                self._draw()

        Thread(target=tick, name="pyforq's progress", daemon=True).start()
        self.thread = get_ident()
        watchers.append(self)

    def __exit__(self, *error: object) -> None:
        watchers.remove(self)
        has_ended, self._has_ended = self._has_ended, None
        assert has_ended is not None
        has_ended.set()

    def run(self, call: Callable[[], _Result]) -> _Result:
        if self._start is not None:  # it is a step of another call
            return call()
        try:
            self._total, self._done, self._start = None, 0, time()
            return call()
        finally:
            with self._lock:
                self._start = None
                self._close()

    def count(self, total: int, unit: str) -> Callable[[int], None] | None:
        """Return what any thread calls with the number that it has done, unless something is being counted already."""
        with self._lock:
            if self._start is None or self._done < (self._total or 0):
                return None
            self._close()
            self._total, self._done, self._unit, number = total, 0, unit, self._counts
            self._draw()

        def advance(done: int) -> None:
            with self._lock:
                if number == self._counts:
                    self._done = min(self._done + done, total)

        return advance

    def _draw(self) -> None:
        with self._lock:
            if self._start is not None and time() - self._start >= self._delay:
                if self._bar is None:
                    self._bar = self._new_bar(self._total, self._unit)
                    self._bar.start_t = self._start
                self._bar.n = self._done
                draw(self._bar)

    def _close(self) -> None:
        bar, self._bar, self._counts = self._bar, None, self._counts + 1
        if bar is not None:
            bar.n = self._done
            bar.close()


def draw(bar: Bar) -> None:
    """tqdm's own `refresh` would keep its lock, which all bars share, if drawing failed."""
    with bar.get_lock():
        bar.refresh(nolock=True)


# Those of all threads, the innermost last. A call skips its shortcuts unless this is empty.
watchers: list[Watcher] = []


def _of_this_thread() -> Watcher | None:
    return next((watcher for watcher in watchers[::-1] if watcher.thread == get_ident()), None)


def watched(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Return the function as one whose calls can have a bar."""

    @wraps(function)
    def with_bar(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Result:
        if watchers and (watcher := _of_this_thread()):
            return watcher.run(lambda: function(*arguments, **keywords))
        return function(*arguments, **keywords)

    return with_bar


def count(total: int, unit: str) -> Callable[[int], None] | None:
    """Return `Watcher.count` for this thread, or None if nobody watches it."""
    watcher = _of_this_thread() if watchers else None
    return watcher.count(total, unit) if watcher and total > 1 else None


def counted(items: Iterable[_Result], total: int, unit: str) -> Iterator[_Result]:
    """Yield the items, and count each."""
    advance = count(total, unit)
    for item in items:
        if advance:
            advance(1)
        yield item
