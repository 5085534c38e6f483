"""The main table: every case beside every peer."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from math import prod
from pathlib import Path
from statistics import geometric_mean, median
from time import perf_counter
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import pyforq

from . import chart, peers
from .cases import Array, Case, ket_cases, operator_cases, random_array
from .measure import (
    Call,
    best_time,
    best_times,
    capped,
    duration,
    in_fresh_process,
    peak_extra_memory,
    print_table,
    progress,
    settle,
)
from .races import Family, Outcome, Race, record, run_families

PEER_MEMORY = 6 * 2**30
PEER_SECONDS = 40
CACHE_LINE = 64


@dataclass
class Row:
    case: Case
    seconds: float
    peers: dict[str, float | str]  # a time, or why there is none
    limit: float
    memory: float
    result_bytes: int
    hermitian: float | None

    @property
    def rival(self) -> tuple[str, float]:
        timed = {name: time for name, time in self.peers.items() if isinstance(time, float)}
        return min(timed.items(), key=lambda item: item[1])

    @property
    def ratio(self) -> float:
        return self.rival[1] / self.seconds

    @property
    def outcome(self) -> Outcome:
        return Outcome(self.case.name, self.seconds, self.rival[0], self.ratio)

    @property
    def verdict(self) -> str:
        kind, factor = self.case.target
        if kind == "peer":
            return f"≥ {factor:g}× peer: {'met' if self.ratio >= factor else 'MISSED'}"
        return f"≤ {factor:g}× limit: {'met' if self.seconds <= factor * self.limit else 'MISSED'}"


def run(quick: bool, chart_path: Path | None) -> None:
    for name in peers.LIBRARIES:
        try:
            print(f"{name} {import_module(name.lower()).__version__}", end="; ")
        except ImportError:
            print(f"{name} is not installed", end="; ")
    print("complex128" + ("; the targets are set for the full sizes" if quick else ""), flush=True)

    cases = operator_cases(quick) + ket_cases(quick)
    rows = []
    for number, case in enumerate(cases, 1):
        progress(f"[{number}/{len(cases)}] {case.name}")
        rows.append(in_fresh_process(partial(measure, case, quick)))
    report(rows)
    for name, of_kets in (("`partial_trace` of a matrix", False), ("`partial_trace` of a ket", True)):
        record("partial traces", name, [row.outcome for row in rows if row.case.is_ket == of_kets])
    in_fresh_process(partial(further_targets, cases[0], cases[-5], cases[-1]))
    hermitian_races(quick)
    if chart_path:
        chart.draw([(row.case.name, row.case.is_ket, row.ratio, row.rival[0]) for row in rows], chart_path)


def measure(case: Case, quick: bool) -> Row:
    state, dims, keep = random_array(case.shape), case.dims, case.keep

    def ours() -> Any:
        return pyforq.partial_trace(state, dims, keep=keep)

    call: Call = (lambda: pyforq.marginals(state, dims, 2)) if case.all_pairs else ours
    answers = list(call().values()) if case.all_pairs else [call()]
    read = state if case.is_ket else np.ones(bytes_touched(case) // state.itemsize, complex)
    limit = best_time(lambda: np.vdot(read, read))
    settle()
    seconds = best_time(call)
    hermitian = None if case.is_ket else best_time(lambda: pyforq.partial_trace_he(state, dims, keep=keep))
    memory = peak_extra_memory(call)
    times = {
        name: capped(partial(time_peer, name, state, case, answers), PEER_MEMORY, PEER_SECONDS / (4 if quick else 1))
        for name in peers.NUMPY | peers.LIBRARIES
    }
    return Row(case, seconds, times, limit, memory, sum(answer.nbytes for answer in answers), hermitian)


def time_peer(name: str, state: Array, case: Case, answers: list[Array]) -> float | str:
    if case.stack and name in peers.LIBRARIES:
        return "no stacks"
    try:
        prepare, read = (peers.NUMPY | peers.LIBRARIES)[name](state, case)
        calls = [prepare(part) for part in (case.pairs() if case.all_pairs else [case])]
    except (peers.NotApplicableError, ImportError) as reason:
        return str(reason)
    for call, answer in zip(calls, answers, strict=True):
        if not np.allclose(read(call()), answer, rtol=0, atol=1e-10 * np.abs(answer).max()):
            return "ITS ANSWER DIFFERS FROM OURS"
    return best_time(calls[0] if len(calls) == 1 else lambda: [call() for call in calls])


def bytes_touched(case: Case) -> int:
    """The cache lines that hold a summed entry of an operator, and the result."""
    d, itemsize = prod(case.dims), 16
    index = np.arange(d).reshape(case.dims).transpose(case.keep + case.traced).reshape(case.side, -1)
    touched = np.zeros(d * d * itemsize // CACHE_LINE + 1, bool)
    touched[(index[:, None] * d + index) * itemsize // CACHE_LINE] = True
    return prod(case.stack) * (int(touched.sum()) * CACHE_LINE + case.side**2 * itemsize)


def report(rows: list[Row]) -> None:
    names = list(rows[0].peers)
    print_table(
        ["every peer", *names],
        [[row.case.name, *("-" if isinstance(t, str) else duration(t) for t in row.peers.values())] for row in rows],
    )
    skipped: dict[tuple[str, str], list[str]] = {}
    for row in rows:
        for name, reason in row.peers.items():
            if isinstance(reason, str):
                skipped.setdefault((name, reason), []).append(row.case.name)
    for (name, reason), where in skipped.items():
        print(f"skipped {name} ({reason}): {'; '.join(where) if len(where) < 6 else f'{len(where)} cases'}")

    print_table(
        [
            "case",
            "pyforq",
            "fastest peer",
            "ratio",
            "`_he` gain",
            "time over `vdot`",
            "peak / result, MB",
            "target",
        ],
        [
            [
                row.case.name,
                duration(row.seconds),
                f"{row.rival[0]} {duration(row.rival[1])}",
                f"{row.ratio:.2f}×",
                "-" if row.hermitian is None else f"{row.seconds / row.hermitian:.2f}×",
                f"{row.seconds / row.limit:.2f}×",
                f"{row.memory / 1e6:.1f} / {row.result_bytes / 1e6:.1f}",
                row.verdict,
            ]
            for row in rows
        ],
    )
    mean = geometric_mean(row.ratio for row in rows if not row.case.is_ket)
    print(f"geometric mean over the operators: {mean:.2f}× the fastest peer (target 3)")


def further_targets(tiny: Case, one_qubit: Case, pairs: Case) -> None:
    rho, plan = random_array(tiny.shape), pyforq.plan(tiny.dims, keep=tiny.keep)
    ours, theirs = best_time(lambda: plan(rho)), best_time(peers.einsum(rho, tiny)[0](tiny))
    print(f"a plan on two qubits: {duration(ours)}, {theirs / ours:.2f}× einsum (target 1.5)")

    psi = random_array(one_qubit.shape)
    ratios = []
    for qubit in range(len(one_qubit.dims)):
        limit = best_time(partial(np.vdot, psi, psi))
        settle()
        ratios.append(best_time(partial(pyforq.partial_trace, psi, 2, keep=qubit)) / limit)
    print(f"one qubit, every position: {min(ratios):.2f}× to {max(ratios):.2f}× vdot's time (target 1.3)")

    chain, keeps = random_array(pairs.shape), [part.keep for part in pairs.pairs()]
    loop = best_time(lambda: [pyforq.partial_trace(chain, 2, keep=keep) for keep in keeps])
    print(f"marginals: {loop / best_time(lambda: pyforq.marginals(chain, 2, 2)):.2f}× a loop over partial_trace")

    rho = random_array((2048, 2048))
    general, hermitian = (partial(f, rho, 2, trace_out=0) for f in (pyforq.partial_trace, pyforq.partial_trace_he))
    result, out = np.asarray(general()), np.empty((1024, 1024), complex)
    times = best_times([general, hermitian, partial(np.copyto, out, result), partial(np.copyto, out, result.T)])
    print(f"11 qubits, trace out the first: _he gains {times[0] / times[1]:.2f}×", end="; ")
    print(f"NumPy takes {times[3] / times[2]:.1f}× as long to transpose that result as to copy it")

    small, rho = random_array((200, 200)), random_array((1024, 1024))
    call = partial(pyforq.partial_trace, rho, 2, keep=list(range(2, 10)))
    times = []
    for _ in range(51):
        small @ small
        start = perf_counter()
        call()
        times.append(perf_counter() - start)
    settle()
    after, looped = duration(median(times)), duration(best_time(call))
    print(f"10 qubits, keep last 8: {after} straight after a matrix product, {looped} in a loop")


def hermitian_races(quick: bool) -> None:
    """With one qubit traced out, `_he` saves the fewest sums for each entry that it has to mirror."""
    sizes = (8, 10) if quick else range(8, 14)
    families = [
        Family(f"`partial_trace_he`, one qubit traced out, {name}", 0.95, partial(one_qubit_out, sizes, dtype))
        for name, dtype in (("real", float), ("complex", complex))
    ]
    for threads in (1, 2):
        with threadpool_limits(threads):
            run_families(f"Hermitian operators, {threads} thread{'s' * (threads > 1)}", families, rounds=4)


def one_qubit_out(sizes: Sequence[int], dtype: type) -> Iterator[Race]:
    for qubits in sizes:
        rho = random_array((2**qubits, 2**qubits), dtype)
        rho += rho.conj().T
        for qubit in (0, qubits // 2, qubits - 1):
            ours = partial(pyforq.partial_trace_he, rho, 2, trace_out=qubit)
            general = partial(pyforq.partial_trace, rho, 2, trace_out=qubit)
            yield Race(f"number {qubit} of {qubits}", ours, {"`partial_trace`": general})
