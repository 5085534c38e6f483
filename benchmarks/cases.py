"""What is timed."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


@dataclass(frozen=True)
class Case:
    name: str
    dims: list[int]
    keep: list[int]
    is_ket: bool = False
    stack: tuple[int, ...] = ()
    all_pairs: bool = False
    target: tuple[str, float] = field(default=("peer", 1))  # at least this × the peer, or at most this × vdot

    @property
    def shape(self) -> tuple[int, ...]:
        return self.stack + (prod(self.dims),) * (1 if self.is_ket else 2)

    @property
    def side(self) -> int:
        return prod(self.dims[subsystem] for subsystem in self.keep)

    @property
    def traced(self) -> list[int]:
        return [subsystem for subsystem in range(len(self.dims)) if subsystem not in self.keep]

    def pairs(self) -> list["Case"]:
        return [Case("", self.dims, list(pair), True) for pair in combinations(range(len(self.dims)), 2)]


def random_array(shape: tuple[int, ...], dtype: Any = complex) -> Array:
    """Seeded numbers of unit norm, made in place."""
    array: Array = np.empty(shape, dtype)
    reals = array.reshape(-1).view(array.real.dtype)
    np.random.default_rng(1).random(out=reals, dtype=reals.dtype)
    reals -= 0.5
    reals *= (12 / reals.size) ** 0.5
    array /= np.linalg.norm(reals)
    return array


def random_states(side: int, stack: tuple[int, ...] = (), rank: int | None = None) -> Array:
    roots = random_array((*stack, side, rank or side))
    states: Array = roots @ roots.conj().mT
    states /= np.trace(states, 0, -2, -1).real[..., None, None]
    return states


def operator_cases(quick: bool) -> list[Case]:
    n, qutrits = (10, 6) if quick else (12, 7)

    def qubits(name: str, keep: Sequence[int]) -> Case:
        return Case(f"{n} qubits, {name}", [2] * n, list(keep))

    return [
        Case("2 qubits, keep number 0", [2, 2], [0]),
        Case("6 qubits, keep both ends", [2] * 6, [0, 5]),
        qubits("keep both ends", [0, n - 1]),
        qubits(f"keep first {n // 2}", range(n // 2)),
        qubits(f"keep last {n // 2}", range(n // 2, n)),
        qubits("keep every other", range(0, n, 2)),
        qubits(f"keep first {n - 2}", range(n - 2)),
        qubits("trace out number 5", [qubit for qubit in range(n) if qubit != 5]),
        Case(f"{qutrits} qutrits, keep numbers 1, 3, 5", [3] * qutrits, [1, 3, 5]),
        Case("100,000 stacked 4×4, keep number 0", [2, 2], [0], stack=(100_000,)),
    ]


def ket_cases(quick: bool) -> list[Case]:
    n = 20 if quick else 24

    def ket(count: int, name: str, keep: Sequence[int], *target: Any) -> Case:
        keep = list(keep)
        name = f"{count}-qubit ket, {name.format(', '.join(map(str, keep)))}"
        return Case(name, [2] * count, keep, is_ket=True, all_pairs="pairs" in name, target=target)

    return [
        ket(n, "keep number {}", [n // 2], "vdot", 1.3),
        ket(n, "keep numbers {}", [0, n - 1], "vdot", 2),
        ket(n, "keep numbers {}", range(n // 8, n, n // 4), "peer", 5),
        ket(n - 2, "keep every other", range(0, n - 2, 2), "peer", 1.7),
        ket(n - 4, "all pairs", [0, 1], "peer", 15),
    ]
