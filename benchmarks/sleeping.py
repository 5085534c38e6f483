"""Two threads beside one where idle threads sleep at once, as on macOS and Windows."""

import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial

import numpy as np
from threadpoolctl import ThreadpoolController

import pyforq

from .cases import random_states
from .entangled import random_kets
from .measure import Call, best_time, print_table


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


def compare() -> None:
    controller, rows = ThreadpoolController(), []
    for name, calls in families():
        gains = {}
        for size, call in calls.items():
            best = [np.inf, np.inf]
            for threads in (1, 2) * 3:
                with controller.limit(limits={"openmp": threads, "blas": 1}):
                    best[threads - 1] = min(best[threads - 1], best_time(call, 2, 0, 0.005))
            gains[size] = best[0] / best[1]
        worst = min(gains, key=gains.__getitem__)
        rows.append([name, f"{gains[worst]:.2f}× at n = {worst}", f"{max(gains.values()):.2f}×"])
    print_table(["two sleeping threads over one", "least gain", "most"], rows)


def run(quick: bool) -> None:
    """OpenMP reads its policy as it loads, so this takes a new process."""
    subprocess.run([sys.executable, "-m", __name__], env=os.environ | {"OMP_WAIT_POLICY": "passive"}, check=True)


if __name__ == "__main__":
    compare()
