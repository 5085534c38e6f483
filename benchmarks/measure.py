"""Timing, peak memory, page faults, child processes, and output."""

import ctypes
import multiprocessing
import resource
import sys
import time
import timeit
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import cloudpickle

Call = Callable[[], Any]
Result = TypeVar("Result")

# The header and the rows of each table of this run, by its first heading.
PRINTED: dict[str, tuple[Sequence[str], Sequence[Sequence[str]]]] = {}


def timed(call: Call) -> tuple[float, Any]:
    """The seconds that one call takes, and its result."""
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def best_time(call: Call, repeats: int = 7, budget: float = 3, batch: float = 0.02) -> float:
    """Seconds for one call: the best of several batches, with fewer if they exceed the budget."""
    once = timeit.timeit(call, number=1)
    if once < batch:
        once = timeit.timeit(call, number=1)
    number = max(1, int(batch / once))
    repeats = max(2, min(repeats, int(budget / (once * number))))
    return min(timeit.repeat(call, number=number, repeat=repeats)) / number


def best_times(
    calls: Sequence[Call], rounds: int = 5, batch: float = 0.01, so_far: Sequence[float] = ()
) -> list[float]:
    """The best time of each call. They take turns, so that a slow spell of the machine falls on all of them."""
    best = list(so_far) or [timeit.timeit(call, number=1) for call in calls]
    for turn in range(rounds):
        for index, call in enumerate(calls):
            # A call that is far behind, or takes seconds, needs no more than a second look.
            if best[index] > (0.3 if turn > 0 and best[index] > 3 * min(best) else 1 if turn > 0 else 30):
                continue
            if best[index - 1] > 5e-5 and turn:
                settle()
            best[index] = min(
                best[index], best_time(call, 2, 0, batch) if best[index] < 0.3 else timeit.timeit(call, number=1)
            )
    return best


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


def settle() -> None:
    """Wait for idle BLAS threads to stop spinning, so that one library does not pay for another."""
    if any(pool["num_threads"] > 1 for pool in _blas().info()):
        time.sleep(0.15)


def _status(field: str) -> int:
    return 1024 * int(Path("/proc/self/status").read_text().split(f"{field}:")[1].split()[0])


def peak_memory() -> int:
    """Of the whole process, in bytes."""
    return _status("VmHWM") if sys.platform == "linux" else resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def peak_extra_memory(call: Call) -> float:
    """How far resident memory rises during a call, in bytes. Linux only; NaN elsewhere."""
    if sys.platform != "linux":
        return float("nan")
    ctypes.CDLL(None).malloc_trim(0)  # or the call would reuse freed memory unseen
    Path("/proc/self/clear_refs").write_text("5")
    before = _status("VmRSS")
    result = call()
    peak = max(_status("VmHWM"), _status("VmRSS"))
    del result
    return peak - before


def page_faults(call: Call) -> int:
    """The pages that a call touches for the first time, straight after the same call."""
    call()
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    call()
    return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before


def in_fresh_process(call: Callable[[], Result]) -> Result:
    """Run in a new interpreter with as many threads as this one has.

    Once a process has freed a large array, `malloc` keeps its memory, and temporaries cost no page faults. A user's
    script seldom has that advantage.
    """
    from threadpoolctl import threadpool_info

    threads = min(pool["num_threads"] for pool in threadpool_info())
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return cast("Result", pool.submit(_with_threads, threads, cloudpickle.dumps(call)).result())


def _with_threads(threads: int, pickled: bytes) -> object:
    """Loading the call imports its libraries, whose threads can be limited only then."""
    from threadpoolctl import threadpool_limits

    call = cloudpickle.loads(pickled)
    with threadpool_limits(threads):
        return call()


def capped(call: Callable[[], float | str], memory: int, seconds: float) -> float | str:
    """Run in a forked child that may take this much more memory and time. A string says why it failed."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def child() -> None:
        if sys.platform == "linux":
            resource.setrlimit(resource.RLIMIT_AS, (_status("VmSize") + memory,) * 2)
        try:
            sender.send(call())
        except MemoryError:
            sender.send(f"needs more than {memory / 2**30:.0f} GiB")
        except Exception as error:
            sender.send(f"{type(error).__name__}: {str(error)[:70]}")

    process = context.Process(target=child)
    process.start()
    sender.close()
    try:
        answer: float | str = receiver.recv() if receiver.poll(seconds) else f"took over {seconds:.0f} s"
    except EOFError:
        answer = "crashed"
    process.kill()
    process.join()
    return answer


def duration(seconds: float) -> str:
    scale, unit = (1e6, "µs") if seconds < 0.9995e-3 else (1e3, "ms") if seconds < 0.9995 else (1, "s")
    return f"{seconds * scale:.3g} {unit}"


def progress(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    PRINTED[header[0]] = header, rows
    print(f"\n{as_markdown(header, rows)}\n", flush=True)


def as_markdown(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = (header, ["-" * width for width in widths], *rows)
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)
