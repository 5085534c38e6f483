"""The calls that programs make in their loops: objects, new selections, other types, and the measures."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations, product
from math import prod
from typing import Any

import numpy as np
import quimb
import qutip
from qiskit import quantum_info

import pyforq
from pyforq import libforq

from . import peers
from .cases import Array, Case, random_array, random_states
from .races import Family, Race, run_families

SMALL = [
    ([2, 2], [0]),
    ([2, 2, 2], [0, 2]),
    ([2, 10], [0]),
    ([3, 2, 4], [1, 2]),
    ([2] * 6, [1, 4]),
    ([2] * 7, [0, 1, 2]),
]


def run(quick: bool, matching: str = "") -> None:
    families = [
        Family("small dense `Qobj`", 4, partial(qobjs, "dense")),
        Family("small `Qobj` ket", 4, partial(qobjs, "ket")),
        Family("small CSR `Qobj`", 2, partial(qobjs, "csr")),
        Family("small `Statevector`, `DensityMatrix`", 2, qiskit_states),
        Family("every selection of 7 qubits, once", 1, new_selections),
        Family("partial trace of integers or swapped bytes", 1, partial(other_types, quick)),
        Family("partial traces of a column-major stack", 1, partial(column_major_stacks, False)),
        Family("the same column-major stacks, `einsum` made C-ordered too", 1, partial(column_major_stacks, True)),
        Family("`libforq.partial_trace`, 2 or 3 qubits", 0.5, mirror, has_rivals=False),
        Family("`entropy` of one small matrix", 1, small_entropies),
        Family("`entropy` of a stack of 4×4", 2, stacked_entropies),
        Family("`mutual_information`, small", 2, mutual_informations),
        Family("`purity` of a large matrix", 0.8, partial(large_sums, "purity", quick)),
        Family("`l1_coherence` of a large matrix", 2, partial(large_sums, "l1", quick)),
        Family("a measure of a part, beside our own partial trace and then the measure", 1, parts, has_rivals=False),
        Family("order-2 entropies of a stack, `validate=False`", 0.9, unvalidated_second_orders),
    ]
    run_families("everyday call", families, matching)


def parts() -> Iterator[Race]:
    measures: list[Callable[..., object]] = [
        pyforq.purity,
        pyforq.l1_coherence,
        pyforq.bloch_vector,
        pyforq.concurrence,
    ]
    kets = [random_array(shape) for shape in ((2**4,), (2**12,), (2**20,), (1000, 2**6))]
    kets = [psi / np.linalg.norm(psi, axis=-1, keepdims=True) for psi in kets]
    states = [*kets[:3], kets[3][..., None], random_states(64, (), 64), random_states(16, (1000,), 16)]
    for measure, state in product(measures, states):
        ours, in_two_calls = partial(measure, state, 2, keep=[0, 2]), partial(_of_partial_trace, measure, state)
        yield Race(f"{measure.__name__} {state.shape}", ours, {"two calls": in_two_calls}, 1e-7)


def _of_partial_trace(measure: Callable[..., object], state: Array) -> object:
    return measure(pyforq.partial_trace(state, 2, keep=[0, 2]))


def unvalidated_second_orders() -> Iterator[Race]:
    def by_hand(rho: Array) -> Array:
        entries = rho.reshape(len(rho), -1)
        return np.asarray(-np.log2(np.vecdot(entries, entries).real))

    for side, count in (4, 10_000), (16, 1000), (64, 200), (256, 40):
        rho = random_states(side, (count,), side)
        ours = partial(pyforq.entropy, rho, alpha=2, validate=False)
        yield Race(f"{count} of dimension {side}", ours, {"NumPy": partial(by_hand, rho)})


def qobj_race(kind: str, dims: list[int], keep: list[int]) -> Race:
    d = prod(dims)
    if kind == "ket":
        state = qutip.Qobj(random_array((d,)), [dims, [1]])
    else:
        state = qutip.rand_herm(dims, min(1, 6 / d) if kind == "csr" else 1, seed=1, dtype=kind)
    return Race(
        f"{dims} keep {keep}", lambda: pyforq.partial_trace(state, keep=keep), {"ptrace": lambda: state.ptrace(keep)}
    )


def qobjs(kind: str) -> Iterator[Race]:
    return (qobj_race(kind, dims, keep) for dims, keep in SMALL)


def qiskit_race(is_ket: bool, dims: list[int], keep: list[int]) -> Race:
    d, traced = prod(dims), [subsystem for subsystem in range(len(dims)) if subsystem not in keep]
    state = (
        quantum_info.Statevector(random_array((d,)), dims)
        if is_ket
        else quantum_info.DensityMatrix(random_states(d), dims)
    )
    return Race(
        f"{type(state).__name__} {dims} keep {keep}",
        lambda: pyforq.partial_trace(state, trace_out=traced),
        {"Qiskit": lambda: quantum_info.partial_trace(state, traced)},
    )


def qiskit_states() -> Iterator[Race]:
    return (qiskit_race(is_ket, dims, keep) for is_ket in (True, False) for dims, keep in SMALL)


def new_selections() -> Iterator[Race]:
    """pyforq remembers nothing about plain calls, so a repeat costs what a first call does."""
    rho = random_array((128, 128))

    def einsum(keep: tuple[int, ...]) -> Any:
        columns = [7 + qubit if qubit in keep else qubit for qubit in range(7)]
        result = np.einsum(rho.reshape([2] * 14), [*range(7), *columns], [*keep, *(7 + qubit for qubit in keep)])
        return result.reshape(2 ** len(keep), -1)

    def race(keeps: list[tuple[int, ...]]) -> Race:
        return Race(
            f"keep {len(keeps[0])}",
            lambda: [pyforq.partial_trace(rho, 2, keep=keep) for keep in keeps],
            {"einsum": lambda: [einsum(keep) for keep in keeps]},
        )

    return (race(list(combinations(range(7), size))) for size in range(1, 7))


def einsum_race(label: str, state: Array, case: Case, in_c_order: bool = False) -> Race:
    dims, keep = case.dims, case.keep
    einsum = peers.einsum(state, case)[0](case)
    rival = (lambda: np.ascontiguousarray(einsum())) if in_c_order else einsum
    name = f"{label} {dims} keep {keep}".replace(", ", ",")
    return Race(name, lambda: pyforq.partial_trace(state, dims, keep=keep), {"einsum": rival}, 1e-5)


def other_types(quick: bool) -> Iterator[Race]:
    for qubits in (2, 6, 9) if quick else (2, 6, 9, 12):
        numbers = np.random.default_rng(1).integers(-9, 9, (2**qubits,) * 2)
        keeps = {(0,), tuple(range(qubits // 2)), tuple(range(qubits // 2, qubits)), tuple(range(1, qubits))}
        for dtype in ("int64", "int32", ">c16"):
            state = numbers.astype(dtype)
            yield from (einsum_race(dtype, state, Case("", [2] * qubits, list(keep))) for keep in sorted(keeps))


def column_major_stacks(in_c_order: bool) -> Iterator[Race]:
    shapes = [([2, 2], [0]), ([2, 2, 2], [1, 2]), ([3, 3], [1]), ([3, 2, 2, 2, 2], [1, 2, 3, 4])]
    for items, dtype in ((5, float), (25, float), (300, complex), (5000, np.float32)):
        for dims, keep in shapes:
            case = Case("", dims, keep, stack=(items,))
            yield einsum_race(
                f"{items} × {np.dtype(dtype)}", np.asfortranarray(random_array(case.shape, dtype)), case, in_c_order
            )


def mirror() -> Iterator[Race]:
    def race(di: list[int], ssys: list[int], order: Any) -> Race:
        d, nss, dr = 2 ** len(di), len(di), 2 ** sum(ssys)
        rho = np.array(random_array((d, d)), order=order)
        ours = {"our `partial_trace`": lambda: pyforq.partial_trace(rho, di, ssys)}
        return Race(f"{ssys}, {order}", lambda: libforq.partial_trace(rho, d, di, nss, ssys, dr), ours)

    return (race([2] * len(ssys), ssys, order) for ssys in ([1, 0], [1, 0, 1]) for order in "CF")


def numpy_entropy(rho: Array) -> Any:
    values = np.linalg.eigvalsh(rho)
    if values.ndim == 1:
        values = values[values > 0]
        return -values @ np.log2(values)
    return -np.sum(values * np.log2(np.maximum(values, 1e-300)), -1)


def entropy_race(rho: Array) -> Race:
    rivals = {"`eigvalsh` and a sum": partial(numpy_entropy, rho)}
    if rho.ndim == 2:
        rivals["quimb"] = partial(quimb.entropy, quimb.qarray(rho))
    return Race(f"{rho.dtype} {rho.shape}", partial(pyforq.entropy, rho), dict(rivals))


def small_entropies() -> Iterator[Race]:
    for side in (2, 4, 8, 16, 64):
        yield from map(entropy_race, (random_states(side), random_states(side).real.copy()))


def stacked_entropies() -> Iterator[Race]:
    return (entropy_race(random_states(4, (items,))) for items in (30, 1000, 100_000))


def mutual_informations() -> Iterator[Race]:
    for dims in ([2, 2], [3, 3], [4, 4]):
        rho = random_states(prod(dims))
        rival = partial(quimb.mutinf, quimb.qarray(rho), dims)
        yield Race(str(dims), partial(pyforq.mutual_information, rho, dims, 0, 1), {"quimb": rival})


def sum_race(measure: str, rho: Array) -> Race:
    name = f"{rho.dtype} {rho.shape}"
    if measure == "purity":
        return Race(name, lambda: pyforq.purity(rho), {"`vdot`": lambda: np.vdot(rho, rho).real})
    rival = {"`abs` and `sum`": lambda: np.abs(rho).sum() - np.abs(rho.diagonal()).sum()}
    return Race(name, lambda: pyforq.l1_coherence(rho), rival)


def large_sums(measure: str, quick: bool) -> Iterator[Race]:
    sides = (512, 1024) if quick else (512, 1024, 4096)
    states = (random_states(side, (), 64) for side in sides)
    return (sum_race(measure, matrix) for rho in states for matrix in (rho, rho.real.copy()))
