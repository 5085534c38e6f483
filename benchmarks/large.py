"""A 29-qubit ket, a sparse Hamiltonian beside QuTiP, and a Dask stack and ket beyond their workers' memory."""

import os
import signal
import subprocess
import sys
import time
from functools import partial, reduce
from typing import Any

import dask.array as da
import numpy as np
import qutip
from distributed import futures_of
from scipy import sparse

import pyforq

from .cases import Array
from .long_stacks import two_workers
from .measure import best_time, duration, in_fresh_process, peak_extra_memory, peak_memory, print_table, progress


def run(quick: bool) -> None:
    subprocess.run([sys.executable, "-m", "benchmarks.long_stacks", "1" if quick else "8"], check=True)
    subprocess.run([sys.executable, "-m", "benchmarks.stored", "1" if quick else "4"], check=True)
    in_fresh_process(partial(ket_in_memory, 24 if quick else 29))
    in_fresh_process(partial(sparse_hamiltonian, 16 if quick else 22))
    ket_on_a_cluster(25 if quick else 29)


def ket_in_memory(qubits: int) -> None:
    progress(f"a {qubits}-qubit ket in memory")
    psi = np.full(2**qubits, 2 ** (-qubits / 2), complex)
    for keep in ([qubits // 2], [3, 9, 15, 21], list(range(0, 16, 2))):
        start = time.perf_counter()
        reduced = pyforq.partial_trace(psi, 2, keep=keep)
        seconds = time.perf_counter() - start
        np.testing.assert_allclose(reduced, 2.0 ** -len(keep), rtol=1e-13)
        print(f"{qubits}-qubit ket ({psi.nbytes / 2**30:g} GiB), keep {len(keep)}: {duration(seconds)}")
    print(f"peak memory of the whole process: {peak_memory() / 2**30:.2f} GiB")


def sparse_hamiltonian(spins: int) -> None:
    progress(f"a sparse {spins}-spin Ising Hamiltonian")
    states = np.arange(2**spins, dtype=np.int32)
    columns = states[:, None] ^ np.array([0, *(1 << spin for spin in range(spins))], np.int32)
    values = np.full(columns.shape, -0.7, complex)
    values[:, 0] = np.bitwise_count((states ^ (states >> 1)) % 2 ** (spins - 1)) - (spins - 1) / 2
    starts = np.arange(0, values.size + 1, spins + 1, dtype=np.int32)
    matrix = sparse.csr_array((values.ravel(), columns.ravel(), starts))
    matrix.sort_indices()
    held = qutip.Qobj(matrix, dims=[[2] * spins] * 2)

    def compare(keep: list[int]) -> list[str]:
        def ours() -> Any:
            return pyforq.partial_trace(matrix, 2, keep=keep)

        start = time.perf_counter()
        theirs = held.ptrace(keep)
        their_time = time.perf_counter() - start
        answer = ours()
        difference = abs(answer - sparse.csr_array(theirs.to("csr").data.as_scipy())).max()
        if difference > 1e-9 * abs(answer).max():
            raise AssertionError(f"QuTiP's answer differs by {difference}")
        our_time = best_time(ours)
        memory = f"{peak_extra_memory(ours) / 1e6:.0f} MB"
        return [duration(our_time), duration(their_time), f"{their_time / our_time:.1f}×", memory]

    keeps = {
        "both ends": [0, spins - 1],
        "first half": [*range(spins // 2)],
        "every other": [*range(0, spins, 2)],
    }
    print_table(
        [f"{spins} spins, {matrix.nnz:,} entries, keep", "pyforq", "QuTiP", "ratio", "peak extra"],
        [[name, *compare(keep)] for name, keep in keeps.items()],
    )


def qubit_states(qubits: int) -> Array:
    states = np.random.default_rng(2).standard_normal((qubits, 4)).view(complex)
    normalised: Array = states / np.linalg.norm(states, axis=1, keepdims=True)
    return normalised


def product_chunk(qubits: int, inner: int, block_id: tuple[int]) -> Array:
    """One chunk of a product state, whose reduced states are known exactly."""
    states, outer = qubit_states(qubits), qubits - inner
    bits = [block_id[0] >> (outer - 1 - qubit) & 1 for qubit in range(outer)]
    half = outer + inner // 2
    left, right = reduce(np.kron, states[outer:half]), reduce(np.kron, states[half:])
    return np.outer(np.prod(states[range(outer), bits]) * left, right).ravel()


def ket_on_a_cluster(qubits: int) -> None:
    inner, keep = 20, [0, 3, qubits // 2, qubits - 1]
    size = 16 * 2**qubits
    limit = max(size // 8, 2**30)  # two workers hold a quarter of the ket, if that leaves room for Python
    psi = da.map_blocks(
        product_chunk, qubits, inner, chunks=((2**inner,) * 2 ** (qubits - inner),), meta=np.empty(0, complex)
    )
    kept = reduce(np.kron, qubit_states(qubits)[keep])

    with two_workers(limit) as client:
        print(f"Dask: a {size / 2**30:g} GiB ket, on two workers of {limit / 2**30:g} GiB each")
        undisturbed = 0.0
        for kill in (False, True):
            progress("killing a worker half-way" if kill else "reducing on the cluster")
            workers = set(client.run(os.getpid).values())
            start = time.perf_counter()
            reduced = pyforq.partial_trace(psi, 2, keep=keep).persist()
            if kill:
                time.sleep(undisturbed / 2)
                if all(future.done() for future in futures_of(reduced)):
                    raise AssertionError("the work was over before a worker could be killed")
                os.kill(min(workers), signal.SIGKILL)
            error = np.abs(reduced.compute() - np.outer(kept, kept.conj())).max()
            undisturbed = time.perf_counter() - start
            del reduced
            if error > 1e-12:
                raise AssertionError(f"the answer is off by {error}")
            lost = len(workers - set(client.run(os.getpid).values()))
            print(f"  {duration(undisturbed)}, {lost} of 2 workers lost, largest error {error:.1e}")
            if not kill:  # a restart can hang while Dask replaces the killed worker
                client.restart()
