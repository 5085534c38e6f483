"""Calls in which Python's share counts: a measure of one small state, and a small part of each entry of a list."""

from collections.abc import Callable, Iterator
from functools import partial
from math import isqrt

import numpy as np
import qutip
from qiskit import quantum_info

import pyforq

from .cases import Array, random_array, random_states
from .entangled import bits
from .measure import Call, best_times, duration, in_fresh_process, print_table
from .races import Family, Race, run_families

# A list may take this much longer than its stack, for each entry.
_MAX_SECONDS_PER_ENTRY = 8e-6
_KET_TARGETS = [(6, 1.5), (8, 1.5), (10, 2.5), (12, 2.5)]


def run(quick: bool, matching: str = "") -> None:
    family = Family("a measure of one state of dimension 4 or 16, beside unchecked NumPy", 0.7, single_states)
    kets = [
        Family(f"the entropy of half of a ket of {n} qubits", target, partial(halves, n)) for n, target in _KET_TARGETS
    ]
    run_families("one small state", [family, *kets], matching)
    if matching in "lists":
        sizes = [(4, False), (7, False), (12, True)]
        sizes += [] if quick else [(5, False), (6, False), (8, False), (9, False), (8, True), (15, True), (18, True)]
        rows = [
            row
            for size in sorted(sizes, key=lambda size: size[::-1])
            for row in in_fresh_process(partial(lists, *size))
        ]
        header = ["negativity of two qubits of 100", "as a stack", "more for each `Qobj`", "Qiskit object", "array"]
        print_table([*header, "target"], rows)


def single_states() -> Iterator[Race]:
    for rows in (4, 16):
        for name, (ours, by_hand) in measures_of_one_state(rows).items():
            yield Race(f"{name}, dimension {rows}", ours, {"NumPy": by_hand}, 1e-7)


def halves(qubits: int) -> Iterator[Race]:
    ours, by_hand = half_of_ket(2 ** (qubits // 2))
    yield Race(f"{qubits} qubits", ours, {"NumPy": by_hand})


def half_of_ket(side: int) -> tuple[Call, Call]:
    psi = random_array((side**2,))
    psi /= np.linalg.norm(psi)

    def by_hand() -> Array:
        matrix = psi.reshape(side, side)
        return bits(np.linalg.eigvalsh(matrix @ matrix.conj().T))

    return partial(pyforq.entanglement_entropy, psi, side, keep=0), by_hand


def measures_of_one_state(rows: int) -> dict[str, tuple[Call, Call]]:
    side, (rho, sigma) = isqrt(rows), random_states(rows, (2,), 2 * rows)
    tensor, eigenvalues = rho.reshape((side,) * 4), np.linalg.eigvalsh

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
        "entropy of a ket's half": half_of_ket(side),
        "entropy": (partial(pyforq.entropy, rho), lambda: bits(eigenvalues(rho))),
        "negativity": (partial(pyforq.negativity, rho, side, 0), negativity),
        "mutual information": (partial(pyforq.mutual_information, rho, side, 0, 1), mutual_information),
        "fidelity": (partial(pyforq.fidelity, rho, sigma), fidelity),
        "trace distance": (partial(pyforq.trace_distance, rho, sigma), lambda: abs(eigenvalues(rho - sigma)).sum() / 2),
    }


def lists(qubits: int, of_kets: bool) -> list[list[str]]:
    """Return how much longer each kind of list of 100 states takes than their stack."""
    if of_kets:
        stack = random_array((100, 2**qubits, 1))
        stack /= np.linalg.norm(stack, axis=1, keepdims=True)
    else:
        stack = random_states(2**qubits, (100,), 8)
    negativity: Callable[..., object] = partial(pyforq.negativity, a=0, b=1)
    qiskit_class = quantum_info.Statevector if of_kets else quantum_info.DensityMatrix
    calls: dict[str, Call] = {
        "`Qobj`s": partial(negativity, [qutip.Qobj(x, [[2] * qubits, [2 - of_kets] * qubits]) for x in stack]),
        "Qiskit's": partial(pyforq.negativity, [qiskit_class(x.copy().squeeze()) for x in stack], a=-1, b=-2),
        "arrays": partial(negativity, [x.copy() for x in stack], 2),
    }
    of_stack, *of_lists = best_times([partial(negativity, stack, 2), *calls.values()])
    excess = [(seconds - of_stack) / len(stack) for seconds in of_lists]
    verdict = f"{duration(_MAX_SECONDS_PER_ENTRY)}: {'met' if max(excess) <= _MAX_SECONDS_PER_ENTRY else 'MISSED'}"
    name = f"{'kets' if of_kets else 'matrices'} of {qubits} qubits"
    return [[name, duration(of_stack), *(f"{seconds * 1e6:.1f} µs" for seconds in excess), verdict]]
