"""Qiskit's Statevector, DensityMatrix, Operator and Choi, whose subsystem 0 is the rightmost factor."""

from collections.abc import Sequence
from typing import Any

from qiskit.circuit import Instruction, QuantumCircuit
from qiskit.quantum_info import Choi, DensityMatrix, Operator, Statevector
from qiskit.quantum_info.operators.base_operator import BaseOperator
from qiskit.quantum_info.states.quantum_state import QuantumState

from ..._model.checks.arrays import as_array
from ..._model.checks.unsupported import advice_for
from ..._model.core.state_data import StateData
from .lists import as_stack
from .unwrapped import Labels, Unwrapped

# Many of those that are refused would convert through NumPy, and lose Qiskit's numbering on the way.
KINDS = (QuantumState, BaseOperator, Instruction, QuantumCircuit)
_STATES = (Statevector, DensityMatrix)


def unwrap(state: QuantumState | BaseOperator) -> Unwrapped:
    """Return the object's array and dimensions. Raise TypeError for a kind of object that holds no matrix or ket."""
    if type(state) in _STATES or isinstance(state, _STATES):
        return Unwrapped(as_array(state.data), _wrap_state, Labels(tuple(map(int, state.dims())), "little"))
    if isinstance(state, Choi):  # whose input is on the left
        dims = tuple(map(int, state.output_dims() + state.input_dims()))
        return Unwrapped(as_array(state.data), _wrap_operator, Labels(dims, "little", choi_dims=(state.dim[::-1],)))
    if not isinstance(state, Operator):
        raise TypeError(
            f"expected a Statevector, DensityMatrix, Operator or Choi; got a {type(state).__name__}: "
            f"{advice_for(state) or 'convert it to one of those'}"
        )
    dims, error = state.output_dims(), None
    if dims != state.input_dims():
        error = f"the Operator maps dimensions {state.input_dims()} to {dims}, but needs the same on both sides"
    return Unwrapped(as_array(state.data), _wrap_operator, Labels(tuple(map(int, dims)), "little", error=error))


def unwrap_series(states: Sequence[Any]) -> Unwrapped | None:
    """Return states of one class and one set of dimensions as one stack, with no more steps for each. Else None."""
    if (kind := type(states[0])) not in _STATES:
        return None
    dims = states[0].dims()
    if not all(type(state) is kind and state.dims() == dims for state in states):
        return None
    return as_stack([state.data for state in states], unwrap(states[0]), [_wrap_state] * len(states), [])


def _wrap_state(reduced: StateData, dims: tuple[int, ...]) -> object:
    return DensityMatrix(reduced, dims[::-1] or None)


def _wrap_operator(reduced: StateData, dims: tuple[int, ...]) -> object:
    return Operator(reduced, input_dims=dims[::-1] or None, output_dims=dims[::-1] or None)
