"""The rivals. Each prepares its own object beforehand, and returns the call to time and a way to read its result."""

from collections.abc import Callable
from importlib import import_module
from math import prod
from string import ascii_letters
from typing import Any

import numpy as np

from .cases import Array, Case
from .measure import Call

Prepared = tuple[Callable[[Case], Call], Callable[[Any], Any]]


class NotApplicableError(Exception):
    pass


def _require(condition: object, reason: str) -> None:
    if not condition:
        raise NotApplicableError(reason)


def _merged(case: Case) -> tuple[list[int], list[int]]:
    """The dimensions and keep list that a careful person would write, with neighbours merged."""
    groups: list[list[int]] = []
    for subsystem in range(len(case.dims)):
        pair = [subsystem - 1, subsystem]
        adjacent = any(case.keep[i : i + 2] == pair for i in range(len(case.keep)))
        if groups and (adjacent or not set(pair) & set(case.keep)):
            groups[-1].append(subsystem)
        else:
            groups.append([subsystem])
    firsts = [group[0] for group in groups]
    return [prod(case.dims[s] for s in group) for group in groups], [firsts.index(s) for s in case.keep if s in firsts]


def einsum(state: Array, whole: Case) -> Prepared:
    def prepare(case: Case) -> Call:
        _require(not case.is_ket or prod(case.shape) * case.side <= 2**28, "would take minutes on a large ket")
        dims, keep = _merged(case)
        stack, rows = "Z" * len(case.stack), ascii_letters[: len(dims)]
        columns = "".join(letter.upper() if axis in keep else letter for axis, letter in enumerate(rows))
        result = stack + "".join(rows[axis] for axis in keep) + "".join(columns[axis] for axis in keep)
        shape = (*case.stack, case.side, case.side)
        if case.is_ket:
            ket, formula = state.reshape(*case.stack, *dims), f"{stack}{rows},{stack}{columns}->{result}"
            return lambda: np.einsum(formula, ket, ket.conj()).reshape(shape)
        tensor, formula = state.reshape(*case.stack, *dims, *dims), f"{stack}{rows}{columns}->{result}"
        if len(keep) == len(dims):  # einsum would only return a view
            return lambda: np.einsum(formula, tensor).copy().reshape(shape)
        if len(keep) == 1:
            return lambda: np.einsum(formula, tensor)
        return lambda: np.einsum(formula, tensor).reshape(shape)

    return prepare, np.asarray


def matmul(state: Array, whole: Case) -> Prepared:
    _require(whole.is_ket, "kets only")

    def prepare(case: Case) -> Call:
        dims, keep = _merged(case)
        axes = len(case.stack)
        order = [
            *range(axes),
            *(axes + axis for axis in [*keep, *(a for a in range(len(dims)) if a not in keep)]),
        ]
        tensor = state.reshape(*case.stack, *dims).transpose(order)

        def call() -> Any:
            m = tensor.reshape(*case.stack, case.side, -1)
            return m @ m.conj().mT

        return call

    return prepare, np.asarray


def qutip(state: Array, whole: Case) -> Prepared:
    held = import_module("qutip").Qobj(state, dims=[whole.dims, [1] if whole.is_ket else whole.dims])
    return lambda case: lambda: held.ptrace(case.keep), lambda result: result.full()


def _little_endian_traced(case: Case) -> list[int]:
    return sorted(len(case.dims) - 1 - subsystem for subsystem in case.traced)


def qiskit(state: Array, whole: Case) -> Prepared:
    info = import_module("qiskit.quantum_info")
    held = (info.Statevector if whole.is_ket else info.DensityMatrix)(state, dims=whole.dims[::-1])

    def prepare(case: Case) -> Call:
        traced = _little_endian_traced(case)
        return lambda: info.partial_trace(held, traced)

    return prepare, lambda result: result.data


def quimb(state: Array, whole: Case) -> Prepared:
    library = import_module("quimb")
    held = library.qarray(state.reshape(len(state), -1))
    return lambda case: lambda: library.partial_trace(held, case.dims, case.keep), np.asarray


def cirq(state: Array, whole: Case) -> Prepared:
    library = import_module("cirq")

    def prepare(case: Case) -> Call:
        if case.is_ket:
            shape = tuple(case.dims)
            return lambda: library.density_matrix_from_state_vector(state, case.keep, qid_shape=shape)
        tensor = state.reshape(case.dims * 2)
        return lambda: library.partial_trace(tensor, case.keep)

    return prepare, lambda result: result.reshape(whole.side, whole.side)


def qulacs(state: Array, whole: Case) -> Prepared:
    _require(set(whole.dims) == {2}, "qubits only")
    library, partial_trace = import_module("qulacs"), import_module("qulacs.state").partial_trace
    held = (library.QuantumState if whole.is_ket else library.DensityMatrix)(len(whole.dims))
    held.load(state)

    def prepare(case: Case) -> Call:
        traced = _little_endian_traced(case)
        return lambda: partial_trace(held, traced)

    return prepare, lambda result: result.get_matrix()


NUMPY = {"einsum": einsum, "transpose and @": matmul}
LIBRARIES = {"QuTiP": qutip, "Qiskit": qiskit, "quimb": quimb, "Cirq": cirq, "Qulacs": qulacs}
