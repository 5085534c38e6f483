"""Fidelity, trace distance and relative entropy, beside QuTiP, Qiskit and quimb."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import quimb
import qutip
from qiskit import quantum_info

import pyforq

from .cases import Array, random_array, random_states
from .measure import Call
from .races import Family, Race, run_families
from .second_routes import kets_in_a_sector

NAMES = ["fidelity", "trace_distance", "relative_entropy"]
# On states of low rank, QuTiP loses half its digits and quimb three quarters.
_TOLERANCE = 2e-2


def run(quick: bool, matching: str = "") -> None:
    sizes = (1, 2, 4, 5, 8) if quick else (1, 2, 4, 5, 6, 8, 10)
    kinds = {"full rank": (0, 0), "rank 2 and full rank": (2, 0), "a ket and a matrix": (1, 0), "two kets": (1, 1)}
    families = [
        Family(f"`{name}`, {kind}, 1 to {sizes[-1]} qubits", 1, partial(singles, name, ranks, sizes))
        for name in NAMES
        for kind, ranks in kinds.items()
        if name != "relative_entropy" or not ranks[1]
    ]
    families += [
        Family(f"`{name}`, {kind}, `validate=False`", 1, partial(singles, name, ranks, sizes, validate=False))
        for name in NAMES[:2]
        for kind, ranks in kinds.items()
    ]
    families += [Family(f"`{name}`, stacks of 300, beside a loop", 10, partial(stacks, name)) for name in NAMES]
    families += [
        Family(f"`{name}`, all pairs in a sector, beside reducing first", 1 / 1.5, partial(all_pairs, name), False)
        for name in NAMES
    ]
    families += [
        Family(f"`fidelity`, all pairs of kets, `{dtype}`", 0, partial(overlaps, dtype))
        for dtype in ("complex128", "complex64")
    ]
    run_families("comparing states", families, matching)


def overlaps(dtype: str) -> Iterator[Race]:
    def by_hand(psi: Array) -> Array:
        return np.asarray(abs(psi.conj() @ psi.T) ** 2)

    for count, qubits in ((1000, 8), (300, 14)):
        psi = random_array((count, 2**qubits))
        psi = (psi / np.linalg.norm(psi, axis=1, keepdims=True)).astype(dtype)
        ours = partial(pyforq.fidelity, psi[:, None, :, None], psi[..., None])
        yield Race(f"{count:,} of {qubits} qubits", ours, {"NumPy": partial(by_hand, psi)}, 1e-5)


def all_pairs(name: str) -> Iterator[Race]:
    function = getattr(pyforq, name)

    def reducing_first(psi: Array, space: pyforq.Space, keep: range) -> object:
        rho = pyforq.partial_trace(psi, space, keep=keep)
        return function(rho[:, None], rho)

    for sites, count, kept in ((12, 100, 4), (16, 30, 4), (16, 200, 2), (20, 20, 4)):
        psi, space = kets_in_a_sector(sites, count)
        assert isinstance(psi, np.ndarray)
        assert isinstance(space, pyforq.Space)
        ours = partial(function, psi[:, None], psi, space, keep=range(kept))
        rival: dict[str, Call] = {"two calls": partial(reducing_first, psi, space, range(kept))}
        yield Race(f"{count} kets, {kept} of {sites} sites", ours, rival, 1e-7)


def pair_of(side: int, ranks: tuple[int, int], stack: tuple[int, ...] = ()) -> list[Array]:
    """Rank 1 is a ket, and 0 is full."""
    kets = random_array((2, *stack, side))
    kets /= np.linalg.norm(kets, axis=-1, keepdims=True)
    return [
        kets[i] if rank == 1 else random_states(side, (2, *stack), rank or 2 * side)[i] for i, rank in enumerate(ranks)
    ]


def rivals_of(name: str, pair: list[Array]) -> dict[str, Call]:
    arrays, objects = [quimb.qarray(state.reshape(len(state), -1)) for state in pair], [*map(qutip.Qobj, pair)]
    if name == "relative_entropy":
        return {"QuTiP": partial(qutip.entropy_relative, *objects, base=2)}
    if name == "trace_distance":
        return {"QuTiP": partial(qutip.tracedist, *objects), "quimb": partial(quimb.trace_distance, *arrays)}
    states = [(quantum_info.Statevector if state.ndim == 1 else quantum_info.DensityMatrix)(state) for state in pair]
    return {
        "QuTiP": lambda: qutip.fidelity(*objects) ** 2,
        "Qiskit": partial(quantum_info.state_fidelity, *states),
        "quimb": partial(quimb.fidelity, *arrays, squared=True),
    }


def singles(name: str, ranks: tuple[int, int], sizes: tuple[int, ...], **keywords: bool) -> Iterator[Race]:
    for qubits in sizes:
        pair = pair_of(2**qubits, ranks)
        ours = partial(getattr(pyforq, name), *pair, **keywords)
        yield Race(f"{qubits} qubit{'s' * (qubits > 1)}", ours, rivals_of(name, pair), _TOLERANCE)


def stacks(name: str) -> Iterator[Race]:
    def loop(calls: list[Call]) -> list[Any]:
        return [call() for call in calls]

    for side, ranks in ((2, (0, 0)), (4, (0, 0)), (4, (2, 0)), (8, (0, 0)), (4, (1, int(name != "relative_entropy")))):
        pair = pair_of(side, ranks, (300,))
        each = [rivals_of(name, list(own)) for own in zip(*pair, strict=True)]
        rivals: dict[str, Call] = {rival: partial(loop, [own[rival] for own in each]) for rival in each[0]}
        ours = partial(getattr(pyforq, name), *(states.reshape(300, side, -1) for states in pair))
        yield Race(f"side {side}, ranks {ranks}", ours, rivals, _TOLERANCE)
