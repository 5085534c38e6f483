"""Recognise other libraries' objects that are not arrays of numbers, and say how to get an array from each."""

import re
import sys

import numpy as np

# Before this version, CUDA-Q showed NumPy a simulator's column-major density matrix as if it were row-major.
_FIRST_SOUND_CUDAQ = (0, 16)
_BY_NAME = 'it holds arrays by name, so pass one of them, as in state["name"]'
_LITTLE_ENDIAN_HINT = ', with endian="little"'

# {package of the object's class or of a base class: {attribute that marks a kind of object: advice}}.
# The first attribute that the object has decides.
_ADVICE = {
    "h5py": {"keys": _BY_NAME},
    "netCDF4": {"variables": _BY_NAME},
    "xarray": {"data_vars": _BY_NAME},
    "zarr": {"array_keys": _BY_NAME},
    "qulacs_core": {
        "get_vector": "pass state.get_vector()" + _LITTLE_ENDIAN_HINT,
        "get_matrix": "pass state.get_matrix()" + _LITTLE_ENDIAN_HINT,
    },
    "cirq": {
        "final_density_matrix": "pass state.final_density_matrix",
        "final_state_vector": "pass state.final_state_vector",
        "state_vector": "pass state.state_vector()",
        "final_state": "pass state.final_state.state_vector()",
        "measurements": "samples hold no state, so use the simulator's simulate() in place of run()",
    },
    "quimb": {
        "to_dense": "if it is small enough, pass state.to_dense(); if not, use its own methods",
    },
    "tenpy": {
        "get_rho_segment": "use its own get_rho_segment() or entanglement_entropy()",
        "to_ndarray": "pass state.to_ndarray().squeeze(), and list as dims the subsystems in the order of "
        "state.get_leg_labels(); an operator needs all its row legs first",
    },
    "stim": {
        "state_vector": 'pass state.state_vector(endian="big")',
        "to_state_vector": 'pass state.to_state_vector(endian="big")',
    },
    "qiskit": {
        "clifford": "pass Statevector(state.clifford.to_circuit())",
        "is_cptp": "it is a superoperator; for its Choi matrix, pass Choi(state)",
        "matrix_iter": "pass Operator(state) for a sum of Paulis, or [Operator(pauli) for pauli in state] for a list",
        "to_matrix": "pass Operator(state)",
        "num_clbits": "pass Statevector(state), or Operator(state)",
    },
    "jax": {
        "_trace": "under grad, jit or vmap it holds no numbers, and pyforq computes no gradients; call pyforq outside "
        "them, or for the value alone through jax.pure_callback",
    },
    "autograd": {
        "_trace": "it is being differentiated, as under PennyLane's qml.grad, and pyforq computes no gradients; call "
        "pyforq outside the function that is differentiated",
    },
    "sympy": {
        "free_symbols": "pyforq computes with numbers, so substitute for any symbols, and pass "
        "np.array(state, dtype=complex)",
    },
    "cvxpy": {
        "value": "pass state.value once the problem is solved; within a problem, use cvxpy.partial_trace or "
        "cvxpy.partial_transpose",
    },
}


def advice_for(state: object) -> str | None:
    """Return advice for an object that NumPy would convert wrongly, slowly or not at all, or None for any other."""
    for package in _packages_of(state) & _ADVICE.keys():
        attributes = dir(state)  # not hasattr, since a property can be costly
        for marker, advice in _ADVICE[package].items():
            if marker in attributes:
                return advice
    return None


def advice_for_dims(dims: object) -> str | None:
    """Return advice for a NetKet Hilbert space in place of `dims`, or None for any other object."""
    if "netket" not in _packages_of(dims) or "states_to_local_indices" not in (attributes := dir(dims)):
        return None
    fermions = ", fermionic=True" if "n_fermions" in attributes else ""
    advice = f"pass pyforq.Space(hilbert.shape, basis=hilbert.states_to_local_indices(hilbert.all_states()){fermions})"
    return advice + "; any fermions among its factors need fermionic too" * ("subspaces" in attributes)


def is_cudaq_state(state: object) -> bool:
    return type(state).__name__ == "State" and "cudaq" in _packages_of(state)


def refuse_transposed_by_cudaq(state: object) -> None:
    """Raise TypeError for a density matrix from an old CUDA-Q. Only its origin tells whether NumPy sees ρ or ρᵀ."""
    if not is_cudaq_state(state) or np.asarray(state).ndim < 2:
        return
    version = re.search(r"(\d+)\.(\d+)[.\d]*", sys.modules["cudaq"].__version__)
    if not version or (int(version[1]), int(version[2])) < _FIRST_SOUND_CUDAQ:
        raise TypeError(
            f"CUDA-Q {version[0] if version else 'of an unknown version'} can give NumPy the transpose of a density "
            f"matrix, as versions before 0.16 do; upgrade it, or for a state from cudaq.get_state pass "
            f'np.asarray(state).T with endian="little"'
        )


def _packages_of(value: object) -> set[str]:
    """Return the packages that define an object's class and its base classes."""
    return {cls.__module__.partition(".")[0] for cls in type(value).__mro__}
