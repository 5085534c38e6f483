"""Reduce a 12-qubit density matrix and a 24-qubit ket, check them against NumPy, and time both ways."""

import time
from collections.abc import Callable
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
    reduced, expected = ours(), numpy()
    np.testing.assert_allclose(reduced, expected, rtol=0, atol=1e-12)
    our_time, numpy_time = best_time(ours), best_time(numpy)
    print(f"\n{title}")
    print(f"  {reduced.shape} result with trace {np.trace(reduced).real:.6f}; its first corner:")
    print("  " + np.array2string(reduced[:2, :2], precision=6, suppress_small=True, prefix="  "))
    print(f"  largest difference from NumPy: {np.abs(reduced - expected).max():.1e}")
    print(f"  pyforq {our_time * 1e3:.2f} ms, NumPy {numpy_time * 1e3:.2f} ms: {numpy_time / our_time:.1f}× as fast")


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


if __name__ == "__main__":
    main()
