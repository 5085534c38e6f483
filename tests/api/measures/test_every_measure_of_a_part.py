"""One table crosses every measure of one state with every way to give a state and a part."""

from functools import partial

import definition
import numpy as np
import pytest
from definition import projector, random_ket, random_state, trace_operator
from scipy import sparse

import pyforq
from pyforq._engine.routes import explain

DIMS = [2, 3, 2, 2]


def probabilities(rho):
    return np.linalg.eigvalsh(rho).clip(1e-300)


MEASURES = {
    "entropy": (pyforq.entropy, lambda rho: -probabilities(rho) @ np.log2(probabilities(rho))),
    "order 2": (partial(pyforq.entropy, alpha=2, validate=False), lambda rho: -np.log2(np.trace(rho @ rho).real)),
    "spectrum": (pyforq.entanglement_spectrum, lambda rho: probabilities(rho)[::-1]),
    "purity": (pyforq.purity, lambda rho: np.trace(rho @ rho).real),
    "l1_coherence": (pyforq.l1_coherence, lambda rho: abs(rho).sum() - abs(rho.diagonal()).sum()),
    "bloch_vector": (pyforq.bloch_vector, lambda rho: np.einsum("kij,ji", pyforq.gell_mann(len(rho)), rho).real),
    "concurrence": (pyforq.concurrence, definition.concurrence),
    "formation": (pyforq.entanglement_of_formation, definition.formation),
}
# The arguments, and the subsystems that they keep.
PARTS = {
    "keep": ({"keep": [0, 3]}, [0, 3]),
    "out of order": ({"keep": [-1, 2]}, [3, 2]),
    "a set": ({"keep": {2, 0}}, [0, 2]),
    "trace_out": ({"trace_out": [1, 2]}, [0, 3]),
    "one": ({"keep": 1}, [1]),
    "the larger side": ({"keep": [3, 0, 1]}, [3, 0, 1]),
    "everything": ({"keep": [1, 2, 0, 3]}, [1, 2, 0, 3]),
}


def as_qobj(state):
    return pytest.importorskip("qutip").Qobj(state, [DIMS, DIMS if state.ndim == 2 else [1] * 4])


def as_qiskit(state):
    info = pytest.importorskip("qiskit.quantum_info")
    return (info.Statevector if state.ndim == 1 else info.DensityMatrix)(state, DIMS)


def on_disk(state, tmp_path):
    np.save(tmp_path / "state.npy", state)
    return np.load(tmp_path / "state.npy", "r")


# Each gives the first two arguments and any keywords, and says whether its subsystem 0 is the rightmost.
CONTAINERS = {
    "array": lambda s, _: (s, DIMS, {}, False),
    "nested lists": lambda s, _: (s.tolist(), DIMS, {}, False),
    "little-endian": lambda s, _: (s, DIMS, {"endian": "little"}, True),
    "single precision": lambda s, _: (s.astype(np.complex64), DIMS, {}, False),
    "stack": lambda s, _: (np.array([s, s]).reshape(2, 24, -1), DIMS, {}, False),
    "sparse": lambda s, _: (sparse.csr_array(s.reshape(24, -1)), DIMS, {}, False),
    "Dask": lambda s, _: (pytest.importorskip("dask.array").from_array(s, 12), DIMS, {}, False),
    "mapped": lambda s, path: (on_disk(s, path), DIMS, {}, False),
    "Qobj": lambda s, _: (as_qobj(s), None, {}, False),
    "list of Qobj": lambda s, _: ([as_qobj(s), as_qobj(s)], None, {}, False),
    "Qiskit": lambda s, _: (as_qiskit(s), None, {}, True),
    "Space": lambda s, _: (np.flip(s), pyforq.Space(DIMS, basis=np.arange(24)[::-1]), {}, False),
}


def entangled(rng, kind):
    """Return a state in which each two qubits have some concurrence."""
    psi = 0.2 * random_ket(rng, 24)
    psi[[12, 2, 1]] += [1, 1j, -1]
    psi /= np.linalg.norm(psi)
    return psi if kind == "ket" else 0.95 * projector(psi) + 0.05 * random_state(rng, 24)


@pytest.mark.parametrize("kind", ["ket", "matrix"])
@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("measure", MEASURES)
def test_the_value_is_that_of_the_reduced_state(rng, tmp_path, measure, container, kind):
    (function, by_definition), state = MEASURES[measure], entangled(rng, kind)
    given, dims, keywords, is_little = CONTAINERS[container](state, tmp_path)
    rho = projector(state) if kind == "ket" else state
    for selection, keep in PARTS.values():
        call = partial(function, given, dims, **selection, **keywords)
        if measure in ("concurrence", "formation") and len(keep) != 2:
            with pytest.raises(ValueError, match="two qubits, but the part has dimensions"):
                call()
            continue
        reduced = trace_operator(rho, *((DIMS[::-1], [3 - k for k in keep[::-1]]) if is_little else (DIMS, keep)))
        found, expected = call(), by_definition(reduced)
        assert np.shape(found) == (2,) * (container in ("stack", "list of Qobj")) + np.shape(expected)
        assert abs(found - expected).max() < (1e-5 if container == "single precision" else 1e-7)


def spaces():
    quspin = pytest.importorskip("quspin.basis")
    momentum, fermions = quspin.spin_basis_1d(10, Nup=4, kblock=1), quspin.spinless_fermion_basis_1d(10, Nf=4)
    return [(momentum, momentum.Ns), (fermions, fermions.Ns), (pyforq.Space([2] * 10, fermionic=True), 2**10)]


@pytest.mark.parametrize("measure", MEASURES)
def test_symmetric_bases_and_fermions(rng, measure):
    function, by_definition = MEASURES[measure]
    larger = [[5, 1, 2], [9, 0, 1, 2, 3, 4, 6]] if measure in ("purity", "l1_coherence", "entropy") else []
    for space, size in spaces():
        psi = random_ket(rng, size)
        for state in (psi, projector(psi)):
            for keep in ([6, 2], *larger):
                expected = by_definition(pyforq.partial_trace(state, space, keep=keep))
                np.testing.assert_allclose(function(state, space, keep=keep), expected, atol=1e-7)


@pytest.mark.parametrize("keep", [range(8), range(21)])
def test_the_purity_of_a_ket_comes_from_the_smaller_side(rng, keep):
    psi = random_ket(rng, 2**22 if len(keep) > 8 else 2**16)
    values = np.linalg.svd(psi.reshape(2 ** len(keep), -1), compute_uv=False)
    found = explain(pyforq.purity, 3 * psi, 2, keep=keep, normalize=False)
    assert found.value == pytest.approx(81 * np.sum(values**4), rel=1e-12)
    assert "svd" not in found.routes


@pytest.mark.parametrize("measure", [name for name in MEASURES if name != "spectrum"])
def test_bad_arguments(measure):
    function, psi = MEASURES[measure][0], np.eye(8)[1]
    for keywords, error, text in [
        ({"keep": [0, 1]}, TypeError, "dims is needed"),
        ({"dims": 2, "keep": [0, 3]}, ValueError, "out of range"),
        ({"dims": 2, "keep": [0, 0]}, ValueError, "repeated"),
        ({"dims": 2, "keep": [0, 1], "trace_out": 2}, ValueError, "exactly one"),
        ({"dims": [2, 2]}, ValueError, "multiply to 4"),
        ({"endian": "middle"}, ValueError, "endian must be"),
    ]:
        with pytest.raises(error, match=text):
            function(psi, **keywords)


def test_a_ququart_is_not_two_qubits():
    with pytest.raises(ValueError, match=r"the part has dimensions \[4\]"):
        pyforq.concurrence(np.eye(8)[0], [4, 2], keep=0)
    assert pyforq.concurrence([0.6, 0, 0, 0.8], 2) == pytest.approx(0.96)
