"""Reduce a density matrix and a ket, and measure every cut of a spin chain. NumPy checks each, and both are timed."""

import time
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

import pyforq


def best_time(function: Callable[[], Any]) -> float:
    time.sleep(0.2)  # let the idle threads of the last library fall asleep
    times = []
    for _ in range(7):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def compare(title: str, ours: Callable[[], Any], numpy: Callable[[], Any]) -> None:
    found, expected = ours(), numpy()
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-10)
    our_time, numpy_time = best_time(ours), best_time(numpy)
    corner = found[:2, :2] if found.ndim == 2 else found[:6]
    print(f"\n{title}\n  a result of shape {found.shape}, which begins")
    print("  " + np.array2string(corner, precision=6, suppress_small=True, prefix="  "))
    print(f"  largest difference from NumPy: {np.abs(found - expected).max():.1e}")
    print(f"  pyforq {our_time * 1e3:.2f} ms, NumPy {numpy_time * 1e3:.2f} ms: {numpy_time / our_time:.1f}x as fast")


def cold_ising_chain(spins: int) -> Any:
    """Near the ground state of the critical transverse Ising model, by steps in imaginary time."""
    index, psi = np.arange(2**spins), np.ones(2**spins)
    bonds = np.exp(-0.5 * np.bitwise_count((index ^ index >> 1) % 2 ** (spins - 1)))
    field = reduce(np.kron, [np.array([[1, np.tanh(0.25)], [np.tanh(0.25), 1]])] * (spins // 2))
    for _ in range(12):
        psi = (field @ (bonds * psi).reshape(len(field), -1) @ field).ravel()
    return psi / np.linalg.norm(psi)


def main() -> None:
    print(f"pyforq {pyforq.__version__}")
    psi = np.random.default_rng(0).standard_normal(2 * 2**24).view(complex)
    psi /= np.linalg.norm(psi)

    # A mixed state of the first 12 qubits: keep them from an 18-qubit part of the ket.
    part = psi[: 2**18] / np.linalg.norm(psi[: 2**18])
    rho = pyforq.partial_trace(part, 2, keep=range(12))

    compare(
        "12-qubit density matrix, keep every other qubit (NumPy: einsum)",
        lambda: pyforq.partial_trace(rho, 2, keep=[0, 2, 4, 6, 8, 10]),
        lambda: np.einsum("aubvcwdxeyfzAuBvCwDxEyFz->abcdefABCDEF", rho.reshape([2] * 24)).reshape(64, 64),
    )

    def ket_in_numpy() -> Any:
        m = psi.reshape(2**12, 2, 2**11).transpose(1, 0, 2).reshape(2, -1)
        return m @ m.conj().T

    compare(
        "24-qubit ket, keep qubit 12 (NumPy: transpose and @)",
        lambda: pyforq.partial_trace(psi, 2, keep=12),
        ket_in_numpy,
    )

    chain = cold_ising_chain(20)

    def entropy_in_numpy(length: int) -> Any:
        m = chain.reshape(2**length, -1)
        p = np.linalg.eigvalsh(m @ m.T if length <= 10 else m.T @ m)
        return -p[p > 0] @ np.log2(p[p > 0])

    compare(
        "20-spin Ising chain, the entropy of every cut (NumPy: @ and eigvalsh)",
        lambda: pyforq.entropy_profile(chain, 2),
        lambda: np.array([entropy_in_numpy(length) for length in range(1, 20)]),
    )


if __name__ == "__main__":
    main()
