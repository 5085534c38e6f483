"""The entropy of one large ket beside SciPy in the ket's own precision, and order 2 of every subset of a short one."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations

import numpy as np
from scipy import linalg
from threadpoolctl import threadpool_limits

import pyforq
from pyforq._engine.native.extension import runtime

from .cases import Array
from .entangled import bits, random_kets
from .races import Family, Race, run_families
from .states import circuit


def run(quick: bool, matching: str = "") -> None:
    qubits, factor = 22 if quick else 24, 1 if runtime().instruction_set == "avx512" else 0.8
    kinds: list[tuple[str, float, Callable[[], Iterator[Race]]]] = [
        ("a random complex ket", 3, partial(random_ket, qubits, complex, 1)),
        ("a random real ket", 2.2, partial(random_ket, qubits, float, 1)),
        ("a random `complex64` ket", 1, partial(random_ket, qubits, np.complex64, 1)),
        ("order 2 of a random `complex64` ket", 1.3, partial(random_ket, qubits, np.complex64, 2)),
        ("a `complex64` ket after 5 or 6 layers of gates", 8, partial(shallow_circuits, qubits)),
        ("order 2 of every subset of 12 to 14 qubits", 4, every_subset),
    ]
    with threadpool_limits(2):
        families = [Family(name, round(factor * target, 2), races) for name, target, races in kinds]
        run_families(f"one ket of {qubits} qubits", families, matching, rounds=1)


def by_scipy(m: Array, alpha: int) -> float:
    """`herk` and `syrk` read the transpose in place, and fill the upper triangle."""
    herk = linalg.get_blas_funcs("herk" if m.dtype.kind == "c" else "syrk", [m])
    gram = herk(1, m.T, trans=2 if m.dtype.kind == "c" else 1)
    if alpha == 2:
        reals, diagonal = gram.T.view(gram.real.dtype), gram.diagonal().real
        return float(-np.log2(2 * np.vecdot(reals, reals).sum() - diagonal @ diagonal))
    return float(bits(linalg.eigvalsh(gram, lower=False, overwrite_a=True, check_finite=False).astype(float)))


def half_cut(name: str, psi: Array, alpha: int) -> Race:
    half = (len(psi).bit_length() - 1) // 2
    ours = partial(pyforq.entanglement_entropy, psi, 2, keep=range(half), alpha=alpha)
    # In single precision, SciPy's rounding errors in the small eigenvalues add up to this much.
    tolerance = 1e-3 if psi.dtype == np.complex64 else 1e-10
    return Race(name, ours, {"SciPy": partial(by_scipy, psi.reshape(2**half, -1), alpha)}, tolerance)


def random_ket(qubits: int, dtype: type, alpha: int) -> Iterator[Race]:
    yield half_cut(
        f"{qubits} qubits", random_kets(qubits, float if dtype is float else complex, 1)[0].astype(dtype), alpha
    )


def shallow_circuits(qubits: int) -> Iterator[Race]:
    return (half_cut(f"{layers} layers", circuit(qubits, layers, np.complex64), 1) for layers in (5, 6))


def every_subset() -> Iterator[Race]:
    def loop(tensor: Array, subsets: list[tuple[int, ...]]) -> Array:
        purities = []
        for subset in subsets:
            rest = [qubit for qubit in range(tensor.ndim) if qubit not in subset]
            small, large = sorted((subset, rest), key=len)
            m = tensor.transpose(*small, *large).reshape(2 ** len(small), -1)
            gram = m @ m.conj().T
            purities.append(np.vdot(gram, gram).real)
        return np.asarray(-np.log2(purities))

    for qubits in (12, 13, 14):
        psi = random_kets(qubits, complex, 1)[0]
        subsets = [subset for size in range(1, qubits) for subset in combinations(range(qubits), size)]
        ours = partial(pyforq.entropy_profile, psi, 2, subsets, alpha=2)
        yield Race(f"{qubits} qubits", ours, {"NumPy": partial(loop, psi.reshape([2] * qubits), subsets)})
