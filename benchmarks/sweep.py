"""Seeded random shapes, types, layouts, containers and measures beside their rivals, and growth with size.

pyforq remembers nothing about a call on an array, so each of these costs what a first call does.
"""

from collections.abc import Iterator
from functools import partial
from math import prod
from statistics import geometric_mean
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import pyforq

from . import entanglement, everyday, peers
from .cases import Array, Case, random_array, random_states
from .measure import Call, best_time, duration, print_table, progress, settle
from .races import Race, run_race

FAMILIES = ("operators", "stacks of operators", "kets", "stacks of kets")
TYPES = ("complex128", "complex128", "complex64", "float64", "float32")
# The other families, and the most entries in a state of each, as a power of two.
OTHERS = {
    "QuTiP objects": 18,
    "Qiskit objects": 18,
    "converted types": 22,
    "partial transposes": 22,
    "entropies of matrices": 18,
    "entropies of kets": 20,
}
SUMMARY = ("cases", "losses", "losses over 15%", "worst", "geometric mean", "best")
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
        summary.append(summary_of(family, ratios))
    print_table(["speed over NumPy", *SUMMARY], summary)
    if losses:
        print_table(["losses to NumPy", "case", "type, order, threads", "pyforq", "speed over NumPy"], losses)
    others(count // 5, quick)
    growth(quick)


def other_race(rng: np.random.Generator, kind: str, entries: int) -> Race:
    case = random_case(rng, "kets" if kind == "entropies of kets" else "operators", entries)
    dims, keep, d = case.dims, sorted(case.keep), prod(case.dims)
    if kind == "QuTiP objects":
        race = everyday.qobj_race(str(rng.choice(["dense", "ket", "csr"])), dims, keep)
    elif kind == "Qiskit objects":
        race = everyday.qiskit_race(bool(rng.integers(2)), dims, keep)
    elif kind == "converted types":
        dtype = str(rng.choice(["int64", "int32", ">f8", ">c16"]))
        race = everyday.einsum_race(dtype, rng.integers(-9, 9, case.shape).astype(dtype), case)
    elif kind == "partial transposes":
        race = entanglement.transpose_race(random_array(case.shape, TYPES[rng.integers(len(TYPES))]), dims, keep)
    elif kind == "entropies of matrices":
        race = everyday.entropy_race(random_states(d) if rng.integers(2) else random_states(d).real.copy())
    else:
        psi = random_array(case.shape, complex if rng.integers(2) else float)
        smaller = case if case.side**2 <= d else Case("", dims, case.traced, True)
        reduce = peers.matmul(psi, smaller)[0](smaller)
        ours = partial(pyforq.entanglement_entropy, psi, dims, keep=keep)
        race = Race(f"{psi.dtype} {case.name}", ours, {"NumPy": lambda: everyday.numpy_entropy(reduce())})
    return race._replace(tolerance=1e-5)


def others(count: int, quick: bool) -> None:
    """Containers, types and measures, each beside its own rival."""
    summary, losses = [], []
    for seed, (kind, bits) in enumerate(OTHERS.items()):
        rng = np.random.default_rng(seed)
        outcomes = [run_race(other_race(rng, kind, 2 ** (bits - 4 * quick)), 2) for _ in range(count)]
        summary.append(summary_of(kind, [outcome.ratio for outcome in outcomes]))
        losses += [[kind, o.name, duration(o.seconds), f"{o.ratio:.2f}× {o.rival}"] for o in outcomes if o.ratio < 1]
    print_table(["speed over the rival", *SUMMARY], summary)
    if losses:
        print_table(["losses to the rival", "case", "pyforq", "speed over the rival"], losses)


def summary_of(family: str, ratios: list[float]) -> list[str]:
    spread = (min(ratios), geometric_mean(ratios), max(ratios))
    counts = (len(ratios), sum(ratio < 1 for ratio in ratios), sum(ratio < 0.85 for ratio in ratios))
    return [family, *map(str, counts), *(f"{ratio:.2f}×" for ratio in spread)]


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
    print_table(["growth", "time", "with 10× the summed entries", "factor", "NumPy's factor"], rows)
