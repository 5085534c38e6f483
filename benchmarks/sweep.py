"""Seeded random shapes, types and layouts beside hand-written NumPy, and growth with size."""

from collections.abc import Iterator
from functools import partial
from math import prod
from statistics import geometric_mean
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import pyforq

from . import peers
from .cases import Array, Case, random_array
from .measure import Call, best_time, duration, print_table, progress, settle

FAMILIES = ("operators", "stacks of operators", "kets", "stacks of kets")
TYPES = ("complex128", "complex128", "complex64", "float64", "float32")
MOST_ENTRIES = 2**26
MOST_PRODUCTS = 2**32


def random_case(rng: np.random.Generator, family: str, entries: int) -> Case:
    is_ket = "kets" in family
    budget = 2 ** rng.uniform(4, np.log2(entries) + 0.5)
    stack = (int(2 ** rng.uniform(1, np.log2(budget / 4))),) if "stacks" in family else ()
    size = (min(budget, entries) / prod(stack)) ** (1 if is_ket else 0.5)
    choices = [[2], [2], [3], [2, 3, 4, 5, 7], [2, 200]][rng.integers(5)]
    dims = [2, 2] if size < 9 else [200, 2] if 200 in choices and size >= 400 else [choices[0]] * 2
    while fitting := [dim for dim in choices if prod(dims) * dim <= size]:
        dims.append(int(rng.choice(fitting)))
    rng.shuffle(dims)
    keep = rng.permutation(len(dims))[: rng.integers(1, len(dims))].tolist()
    while len(keep) > 1 and (
        prod(stack) * (side := prod(dims[s] for s in keep)) ** 2 > entries / 4
        or (is_ket and prod(stack) * prod(dims) * side > MOST_PRODUCTS)
    ):
        keep.pop()
    if rng.random() < 0.7:
        keep.sort()
    return Case(f"{f'{stack[0]} × ' if stack else ''}{dims} keep {keep}".replace(", ", ","), dims, keep, is_ket, stack)


def problems(family: str, count: int, entries: int) -> Iterator[tuple[Case, Array, int]]:
    rng = np.random.default_rng(FAMILIES.index(family))
    pools = {name: random_array((entries,), name) for name in set(TYPES)}
    for _ in range(count):
        case = random_case(rng, family, entries)
        numbers = pools[TYPES[rng.integers(len(TYPES))]][: prod(case.shape)]
        yield (
            case,
            numbers.reshape(case.shape, order="F" if rng.random() < 0.25 else "C"),
            int(rng.integers(1, 3)),
        )


def our_call(case: Case, state: Array) -> Call:
    function = pyforq.partial_trace_ket if case.is_ket else pyforq.partial_trace
    dims, keep = case.dims, case.keep
    return lambda: function(state, dims, keep=keep)


def compare(case: Case, state: Array) -> tuple[float, float]:
    """Our time, and that of the faster NumPy route."""
    timed = partial(best_time, repeats=4, budget=0.5, batch=0.003)
    ours = our_call(case, state)
    answer, our_time = ours(), timed(ours)
    routes: list[Any] = [peers.matmul] if case.is_ket else []
    if not case.is_ket or prod(case.shape) * case.side <= 2**24:
        routes.append(peers.einsum)
    times = []
    for route in routes:
        call = route(state, case)[0](case)
        np.testing.assert_allclose(call(), answer, rtol=0, atol=0.05 * np.abs(answer).max())
        times.append(timed(call))
    if case.is_ket and state.size > 2**10:
        settle()
    return our_time, min(times)


def run(quick: bool) -> None:
    count, entries = (15, 2**20) if quick else (150, MOST_ENTRIES)
    summary, losses = [], []
    for family in FAMILIES:
        ratios = []
        for number, (case, state, threads) in enumerate(problems(family, count, entries), 1):
            with threadpool_limits(threads):
                ours, numpy = compare(case, state)
            ratios.append(numpy / ours)
            order = "C" if state.flags.c_contiguous else "F"
            row = [
                family,
                case.name,
                f"{state.dtype}, {order}, {threads}",
                duration(ours),
                f"{numpy / ours:.2f}×",
            ]
            progress(f"[{number}/{count}] {'  '.join(row)}")
            if ours > numpy:
                losses.append(row)
        spread = (min(ratios), geometric_mean(ratios), max(ratios))
        summary.append([family, str(count), str(sum(r < 1 for r in ratios)), *(f"{r:.2f}×" for r in spread)])
    print_table(["speed over NumPy", "cases", "losses", "worst", "geometric mean", "best"], summary)
    if losses:
        print_table(["losses", "case", "type, order, threads", "pyforq", "speed over NumPy"], losses)
    growth(quick)


def growth(quick: bool) -> None:
    """Ten times the summed entries, beside NumPy, which pays the same price for leaving a cache."""
    n = 10 if quick else 100
    families = [
        ("operator, keep the first", lambda k: Case("", [n * 2, 4 * k], [0])),
        ("operator, keep the last", lambda k: Case("", [2 * k, n * 4], [1])),
        ("stack of 4×4", lambda k: Case("", [2, 2], [0], stack=(1000 * n * k,))),
        ("ket, keep a qubit", lambda k: Case("", [100 * n * k, 2, 256], [1], True)),
        ("ket, keep two qutrits", lambda k: Case("", [3, 100 * n * k, 3, 27], [0, 2], True)),
        ("ket, keep a 200-level mode", lambda k: Case("", [50 * n * k, 200, 2], [1], True)),
    ]
    rows = []
    for name, make in families:
        cases = [make(k) for k in (1, 10)]  # type: ignore[no-untyped-call]
        small, large = (np.array(compare(case, random_array(case.shape))) for case in cases)
        rows.append([name, duration(small[0]), duration(large[0]), *(f"{ratio:.1f}×" for ratio in large / small)])
    print_table(["growth", "time", "with 10× the summed entries", "ratio", "NumPy's ratio"], rows)
