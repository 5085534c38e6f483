"""Calls in which Python's share counts: a measure of one small state, and a small part of each entry of a list."""

from collections.abc import Callable, Iterator
from functools import partial
from math import isqrt

import numpy as np
import qutip

import pyforq

from .cases import Array, random_array, random_states
from .entangled import bits
from .measure import Call, best_times, duration, in_fresh_process, print_table
from .races import Family, Race, run_families

# A list may take this much longer than its stack, for each entry.
_MAX_SECONDS_PER_ENTRY = 8e-6


def run(quick: bool, matching: str = "") -> None:
    family = Family("a measure of one state of 4 or 16 rows, beside unchecked NumPy", 0.7, single_states)
    run_families("one small state", [family], matching)
    if matching in "lists":
        header = ["negativity of two qubits, 100 entries", "as a stack", "more for each entry", "target"]
        print_table(header, in_fresh_process(partial(lists, (4, 7) if quick else (4, 6, 7, 8, 9))))


def single_states() -> Iterator[Race]:
    for rows in (4, 16):
        for name, (ours, by_hand) in measures_of_one_state(rows).items():
            yield Race(f"{name}, {rows} rows", ours, {"NumPy": by_hand}, 1e-7)


def measures_of_one_state(rows: int) -> dict[str, tuple[Call, Call]]:
    side, psi, (rho, sigma) = isqrt(rows), random_array((rows,)), random_states(rows, (2,), 2 * rows)
    psi /= np.linalg.norm(psi)
    tensor, eigenvalues = rho.reshape((side,) * 4), np.linalg.eigvalsh

    def half() -> Array:
        matrix = psi.reshape(side, side)
        return bits(eigenvalues(matrix @ matrix.conj().T))

    def negativity() -> object:
        return -np.minimum(eigenvalues(tensor.swapaxes(0, 2).reshape(rows, rows)), 0).sum()

    def mutual_information() -> object:
        s_a, s_b = (bits(eigenvalues(tensor.trace(0, axis, axis + 2))) for axis in (1, 0))
        return s_a + s_b - bits(eigenvalues(rho))

    def fidelity() -> object:
        values, vectors = np.linalg.eigh(sigma)
        factor = vectors * np.sqrt(values)
        return np.sqrt(eigenvalues(factor.conj().T @ rho @ factor)).sum() ** 2

    return {
        "entropy of a ket's half": (partial(pyforq.entanglement_entropy, psi, side, keep=0), half),
        "entropy": (partial(pyforq.entropy, rho), lambda: bits(eigenvalues(rho))),
        "negativity": (partial(pyforq.negativity, rho, side, 0), negativity),
        "mutual information": (partial(pyforq.mutual_information, rho, side, 0, 1), mutual_information),
        "fidelity": (partial(pyforq.fidelity, rho, sigma), fidelity),
        "trace distance": (partial(pyforq.trace_distance, rho, sigma), lambda: abs(eigenvalues(rho - sigma)).sum() / 2),
    }


def lists(sizes: tuple[int, ...]) -> list[list[str]]:
    rows = []
    negativity: Callable[..., object] = partial(pyforq.negativity, a=0, b=1)
    for qubits in sizes:
        stack = random_states(2**qubits, (100,), 8)
        objects, arrays = [qutip.Qobj(rho, [[2] * qubits] * 2) for rho in stack], [rho.copy() for rho in stack]
        calls = [partial(negativity, stack, 2), partial(negativity, objects), partial(negativity, arrays, 2)]
        of_stack, *of_lists = best_times(calls)
        for kind, seconds in zip(("`Qobj`s", "arrays"), of_lists, strict=True):
            excess = (seconds - of_stack) / len(stack)
            verdict = f"{duration(_MAX_SECONDS_PER_ENTRY)}: {'met' if excess <= _MAX_SECONDS_PER_ENTRY else 'MISSED'}"
            rows.append([f"{kind} of {2**qubits} rows", duration(of_stack), duration(excess), verdict])
    return rows
