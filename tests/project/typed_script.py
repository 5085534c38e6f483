"""A user's script that calls every public function. `./dev lint` checks it with `mypy --strict`, and a test runs it."""

import math

import numpy as np
from numpy.typing import NDArray
from typing_extensions import assert_type

import pyforq

Reals = NDArray[np.float64]


def one_state(psi: Reals) -> float:
    rho = pyforq.partial_trace(psi, 2, keep=[0, 1])
    numbers: list[float] = [
        pyforq.entanglement_entropy(psi, 2, keep=range(1)),
        pyforq.entropy(rho, base=math.e, alpha=2) / math.log(2),
        pyforq.mutual_information(psi, [2, 2, 2], 0, 1),
        pyforq.conditional_entropy(psi, 2, 0, (1, 2)),
        pyforq.conditional_mutual_information(psi, 2, 0, 1, 2),
        pyforq.tripartite_information(psi, pyforq.Space(2, fermionic=True), 0, 1, 2),
        pyforq.negativity(rho, 2, 0) + pyforq.log_negativity(rho, 2, 0, 1),
        pyforq.concurrence(rho) - pyforq.entanglement_of_formation(rho),
        1 - pyforq.fidelity(rho, [1, 0, 0, 0]) ** 0.5,
        round(pyforq.trace_distance(rho, pyforq.nearest_state(rho)), 3),
        math.exp(-pyforq.relative_entropy(rho, np.eye(4) / 4)),
        pyforq.purity(rho) if pyforq.l1_coherence(rho) > 0 else 0.0,
    ]
    return max(numbers)


def a_stack(kets: Reals) -> Reals:
    entropies = pyforq.entanglement_entropy(kets, 2, keep=0)
    assert len(entropies) == entropies.shape[0]
    assert entropies[0] <= entropies.max()
    return np.sort(2 * entropies)


def arrays(psi: Reals) -> None:
    assert_type(pyforq.entropy_profile(psi, 2), Reals)
    assert_type(pyforq.mutual_information_matrix(psi, 2), Reals)
    assert_type(pyforq.schmidt_values(psi, 2, keep=0), Reals)
    assert_type(pyforq.entanglement_spectrum(psi, 2, keep=0), Reals)
    assert_type(pyforq.entanglement_spectrum(psi, 2, keep=0, charges=True), dict[int, Reals])
    assert_type(pyforq.entanglement_spectrum(psi, 2, keep=0, charges=[(1, -1)] * 3), dict[int, Reals])
    by_pairs = pyforq.entanglement_spectrum(psi, 2, keep=0, charges=[[(0, 1), (1, 0)]] * 3)
    assert_type(by_pairs, dict[tuple[int, ...], Reals])
    assert pyforq.schmidt_decomposition(psi, 2, keep=0).kept.ndim == 2

    rho = pyforq.marginals(psi, 2, 2)[0, 1]
    results = [
        pyforq.partial_trace_ket(psi, 2, keep=0),
        pyforq.partial_trace_he(rho, [2, 2], [1, 0]),
        pyforq.bloch_reduce(rho, 2),
        pyforq.plan(2, keep=0)(rho),
        pyforq.from_bloch_vector(pyforq.bloch_vector(pyforq.gell_mann(2)[0], validate=False)),
        pyforq.libforq.partial_trace_a(pyforq.partial_transpose(rho, 2, subsystems=0), 2, 2),
    ]
    assert all(result.shape == (2, 2) for result in results)


class Qobj:
    """QuTiP has no type information, so this stands for what an editor finds in its source."""

    def ptrace(self, keep: int) -> "Qobj":
        return self


def containers(state: Qobj) -> None:
    assert_type(pyforq.partial_trace(state, keep=0), Qobj)
    assert_type(pyforq.partial_trace([state, state], keep=0), list[Qobj])
    assert_type(pyforq.marginals(state, None, 2), dict[tuple[int, ...], Qobj])


W = np.array([0, 1, 1, 0, 1, 0, 0, 0]) / math.sqrt(3)
one_state(W)
a_stack(np.array([W, W[::-1], W]))
arrays(W)
