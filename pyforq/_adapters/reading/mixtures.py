"""Refuses a Mixture in the functions that take none."""

from ..._model.core.codes import Operation
from ..._model.core.state_data import StateData, WeightedKets
from ..._model.shapes.state_shapes import BLOCH, HERMITIAN, KET, TRANSPOSE

_MATRIX = "pyforq.partial_trace(rho, dims, trace_out=[])"
_WAYS_FORWARD = {
    KET: "this takes kets, and a Mixture is a mixed state; use partial_trace, entropy(rho, dims, keep=...), "
    "entanglement_spectrum, or for its entanglement negativity",
    HERMITIAN: "this takes Hermitian matrices, and no Mixture; partial_trace, or a plan's own call, gives the same",
    BLOCH: "bloch_reduce takes matrices, and no Mixture; partial_trace gives the same reduced state",
    TRANSPOSE: f"partial_transpose takes no Mixture; negativity does, and {_MATRIX} gives the matrix to transpose",
    None: f"a Mixture needs no mending; divide its weights by its trace, and for its matrix call {_MATRIX}",
}


def refuse_mixture(data: StateData, operation: Operation | None) -> None:
    """Raise TypeError for a Mixture in an operation other than the general trace. None stands for `nearest_state`."""
    if isinstance(data, WeightedKets) and operation in _WAYS_FORWARD:
        raise TypeError(_WAYS_FORWARD[operation])
