"""Qiskit's Statevector, DensityMatrix and Operator, whose subsystem 0 is the rightmost factor."""

from typing import Any

from qiskit.quantum_info import DensityMatrix, Operator, Statevector

from .._model.arrays import as_array
from .held import Held


def hold(state: Any) -> Held | None:
    if isinstance(state, Statevector | DensityMatrix):
        dims, wrap = state.dims(), _wrap_state
    elif isinstance(state, Operator):
        dims, wrap = state.output_dims(), _wrap_operator
        if dims != state.input_dims():
            raise ValueError(
                f"the Operator maps dimensions {state.input_dims()} to {dims}, but a partial trace needs the "
                f"same ones on both sides"
            )
    elif any(kind.__module__.startswith("qiskit.") for kind in type(state).__mro__):
        # Many of these would convert through NumPy, and lose Qiskit's numbering on the way.
        raise TypeError(
            f"expected a Statevector, DensityMatrix or Operator; got a {type(state).__name__}. Convert it to one "
            f"of those; a superoperator has no partial trace here"
        )
    else:
        return None
    return Held(as_array(state.data), wrap=wrap, dims=tuple(map(int, dims)), endian="little")


def _wrap_state(reduced: Any, dims: tuple[int, ...]) -> Any:
    return DensityMatrix(reduced, dims=dims[::-1] or None)


def _wrap_operator(reduced: Any, dims: tuple[int, ...]) -> Any:
    return Operator(reduced, input_dims=dims[::-1] or None, output_dims=dims[::-1] or None)
