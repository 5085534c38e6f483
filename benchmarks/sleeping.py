"""Two threads beside one where idle threads sleep at once, as on macOS and Windows."""

import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from itertools import product
from timeit import timeit

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

import pyforq

from .cases import random_states
from .entangled import random_kets
from .measure import Call, print_table
from .sectors import with_ones


def families() -> Iterator[tuple[str, dict[int, Call]]]:
    kets = {qubits: random_kets(qubits, complex, 1)[0] for qubits in range(12, 23)}
    for kept in (1, 4, 7):
        trace = partial(pyforq.partial_trace, dims=2, keep=range(kept))
        yield f"keep {kept} of n qubits", {n: partial(trace, kets[n]) for n in range(14, 23)}
    for kind, states in (
        ("complex", kets),
        ("real", {n: psi.real / np.linalg.norm(psi.real) for n, psi in kets.items()}),
    ):
        entropy = partial(pyforq.entanglement_entropy, dims=2)
        yield (
            f"half-chain entropy of n qubits, {kind}",
            {n: partial(entropy, states[n], keep=range(n // 2)) for n in range(12, 22)},
        )
    matrices = {n: kets[2 * n].reshape(2**n, -1) for n in range(7, 12)}
    yield (
        "trace out 1 of n qubits of a matrix",
        {n: partial(pyforq.partial_trace, m, 2, trace_out=0) for n, m in matrices.items()},
    )
    yield (
        "transpose 1 of n qubits",
        {n: partial(pyforq.partial_transpose, m, 2, subsystems=0) for n, m in matrices.items()},
    )
    for rows in (4, 16):
        stack = random_states(rows, (2**18 // rows**2,))
        counts = [len(stack) >> halvings for halvings in range(7)]
        yield (
            f"negativity of n matrices of {rows} rows",
            {n: partial(pyforq.negativity, stack[:n], 2, 0) for n in counts},
        )
        yield (
            f"fidelity of n matrices of {rows} rows",
            {n: partial(pyforq.fidelity, stack[:n], stack[0]) for n in counts},
        )
    mixed = {n: random_states(n, ()) for n in (128, 256, 384, 512, 768, 1024)}
    yield "entropy of one matrix of n rows", {n: partial(pyforq.entropy, rho) for n, rho in mixed.items()}
    yield "purity of one matrix of n rows", {n: partial(pyforq.purity, rho) for n, rho in mixed.items()}
    short = random_kets(8, complex, 2**12)[..., None]
    yield (
        "entropy of n kets of 8 qubits",
        {2**k: partial(pyforq.entanglement_entropy, short[: 2**k], 2, keep=range(4)) for k in range(5, 13)},
    )
    yield "every cut of n qubits", {n: partial(pyforq.entropy_profile, kets[n], 2) for n in range(12, 20)}
    yield "all pairs of n qubits", {n: partial(pyforq.mutual_information_matrix, kets[n], 2) for n in range(12, 21)}
    yield "half-chain entropy of n spins in a sector", {n: in_sector(kets[n], n) for n in range(14, 23, 2)}


def in_sector(amplitudes: NDArray[np.complex128], spins: int) -> Call:
    states = with_ones(spins, spins // 2)
    psi, space = amplitudes[: len(states)], pyforq.Space([2] * spins, basis=states)
    return partial(pyforq.entanglement_entropy, psi / np.linalg.norm(psi), space, keep=range(spins // 2))


def gain(call: Call, controller: ThreadpoolController) -> float:
    """The median gain in many short turns. The best times would hide a thread that is often slow to wake."""
    call()
    once = timeit(call, number=1)
    number, seconds = max(1, int(0.002 / once)), np.empty((int(np.clip(0.5 / once, 5, 60)), 2))
    for turn, threads in product(range(len(seconds)), (1, 2)):
        with controller.limit(limits={"openmp": threads, "blas": 1}):
            seconds[turn, threads - 1] = timeit(call, number=number)
    return float(np.median(seconds[:, 0] / seconds[:, 1]))


def compare() -> None:
    controller, rows = ThreadpoolController(), []
    for name, calls in families():
        gains = {size: gain(call, controller) for size, call in calls.items()}
        worst = min(gains, key=gains.__getitem__)
        rows.append([name, f"{gains[worst]:.2f}× at n = {worst}", f"{max(gains.values()):.2f}×"])
    print_table(["two sleeping threads over one", "least gain", "most"], rows)


def run(quick: bool) -> None:
    """OpenMP reads its policy as it loads, so this takes a new process."""
    subprocess.run([sys.executable, "-m", __name__], env=os.environ | {"OMP_WAIT_POLICY": "passive"}, check=True)


if __name__ == "__main__":
    compare()
