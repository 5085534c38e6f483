"""Partial transposes, negativity and concurrence."""

from collections.abc import Iterator
from functools import partial
from math import prod
from typing import Any

import quimb
import qutip
from qiskit import quantum_info

import pyforq

from .cases import Array, random_array, random_states
from .measure import Call
from .races import Family, Race, run_families


def run(quick: bool, matching: str = "") -> None:
    largest = 10 if quick else 12
    families = [
        Family(f"`partial_transpose`, 2 to {largest} qubits", 1, partial(transposes, largest)),
        Family("the same `partial_transpose`, beside a plain copy", 0, partial(copies, largest), has_rivals=False),
        Family(f"`negativity` of a matrix, 2 to {largest - 2} qubits", 1, partial(negativities, largest - 2, False)),
        Family(
            f"`negativity` of a ket, 2 to {2 * largest - 4} qubits", 1, partial(negativities, 2 * largest - 4, True)
        ),
        Family(
            "`negativity` of a matrix, `validate=False`", 1, partial(negativities, largest - 2, False, validate=False)
        ),
        Family("`concurrence` of one state", 1, concurrences),
        Family("stacks of 500, beside a loop", 10, stacks),
    ]
    run_families("entanglement", families, matching)


def transpose_race(rho: Array, dims: list[int], subsystems: list[int]) -> Race:
    count, stack = len(dims), rho.shape[:-2]
    order = [(axis + count * (axis % count in subsystems)) % (2 * count) + len(stack) for axis in range(2 * count)]
    shape, axes = (*stack, *dims, *dims), (*range(len(stack)), *order)
    rivals = {"NumPy": lambda: rho.reshape(shape).transpose(axes).copy().reshape(rho.shape)}
    if not stack:
        mask = [int(subsystem in subsystems) for subsystem in range(count)]
        rivals["QuTiP"] = partial(qutip.partial_transpose, qutip.Qobj(rho, [dims, dims]), mask)
    name = f"{count} qubits" if set(dims) == {2} else str(dims)
    return Race(f"{name}, {subsystems}", lambda: pyforq.partial_transpose(rho, dims, subsystems=subsystems), rivals)


def transposes(largest: int) -> Iterator[Race]:
    for n in range(2, largest + 1, 2):
        rho = random_array((2**n, 2**n))
        chosen = {(0,), (n // 2,), (n - 1,), tuple(range(n // 2)), tuple(range(n // 2, n)), tuple(range(1, n, 2))}
        yield from (transpose_race(rho, [2] * n, list(subsystems)) for subsystems in sorted(chosen))


def copies(largest: int) -> Iterator[Race]:
    """What moving the numbers costs at all, with no arguments to read and nothing to reorder."""
    for race in transposes(largest):
        yield race._replace(rivals={"`copy`": race.ours().copy}, tolerance=0)


def negativity_rivals(state: Array, dims: list[int]) -> dict[str, Call]:
    rivals: dict[str, Call] = {"quimb": partial(quimb.negativity, quimb.qarray(state.reshape(len(state), -1)), dims)}
    if len(state) <= 256:
        held = qutip.Qobj(state, [dims, dims if state.ndim == 2 else [1]])
        rivals["QuTiP"] = partial(qutip.negativity, held, 0, "eigenvalues")
        if dims[0] == dims[1]:
            kind = quantum_info.DensityMatrix if state.ndim == 2 else quantum_info.Statevector
            rivals["Qiskit"] = partial(quantum_info.negativity, kind(state, dims), [0])
    return rivals


def negativities(largest: int, of_kets: bool, validate: bool = True) -> Iterator[Race]:
    for qubits in range(2, largest + 1, 2):
        dims = [2 ** (qubits // 2)] * 2
        state = random_array((2**qubits,)) if of_kets else random_states(2**qubits, rank=3)
        ours = partial(pyforq.negativity, state, dims, 0, validate=validate)
        yield Race(f"{qubits} qubits", ours, negativity_rivals(state, dims), 1e-6)


def concurrence_rivals(state: Array) -> dict[str, Call]:
    held = qutip.Qobj(state, [[2, 2], [2, 2] if state.ndim == 2 else [1]])
    kind = quantum_info.DensityMatrix if state.ndim == 2 else quantum_info.Statevector
    return {
        "QuTiP": partial(qutip.concurrence, held),
        "Qiskit": partial(quantum_info.concurrence, kind(state)),
        "quimb": partial(quimb.concurrence, quimb.qarray(state.reshape(4, -1))),
    }


def concurrences() -> Iterator[Race]:
    for name, state in {
        "ket": random_array((4,)),
        **{f"rank {r}": random_states(4, rank=r) for r in (1, 2, 4)},
    }.items():
        yield Race(name, partial(pyforq.concurrence, state), concurrence_rivals(state), 1e-6)


def stacks() -> Iterator[Race]:
    def loop(calls: list[Call]) -> list[Any]:
        return [call() for call in calls]

    def loops(rivals: list[dict[str, Call]]) -> dict[str, Call]:
        return {name: partial(loop, [each[name] for each in rivals]) for name in rivals[0]}

    for dims in ([2, 2], [2, 3], [3, 3]):
        states = random_states(prod(dims), (500,), rank=2)
        rivals = loops([negativity_rivals(state, dims) for state in states])
        yield Race(f"negativity {dims}", partial(pyforq.negativity, states, dims, 0), rivals, 1e-6)
    states = random_states(4, (500,), rank=2)
    yield Race("concurrence", partial(pyforq.concurrence, states), loops([*map(concurrence_rivals, states)]), 1e-6)
