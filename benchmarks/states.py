"""What solvers hand over: ground states, states after a quench, and the output of shallow circuits."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh, expm_multiply

from .cases import Array

# Lanczos takes a minute at 20 spins, so the states are kept between runs.
_STORE = Path(__file__).parents[1] / "build" / "states"


def _stored(name: str, make: Callable[[], Array]) -> Array:
    path = _STORE / f"{name}.npy"
    if not path.exists():
        _STORE.mkdir(parents=True, exist_ok=True)
        np.save(path, make())
    state: Array = np.load(path)
    return state


def _hamiltonian(model: str, spins: int) -> Any:
    """An open chain in the full basis: the critical transverse Ising model, or XXZ with Δ = 1 or 1/2."""
    index = np.arange(2**spins)
    apart = [(index >> site ^ index >> site + 1) & 1 for site in range(spins - 1)]
    coupling = {"Ising": -1, "Heisenberg": 1, "XXZ": 0.5}[model]
    total = sparse.diags_array(coupling * (spins - 1.0 - 2 * sum(apart))).tocsr()
    for site in range(spins if model == "Ising" else spins - 1):
        rows = index if model == "Ising" else np.flatnonzero(apart[site])
        flipped, weight = (1 << site, -1.0) if model == "Ising" else (3 << site, 2.0)
        total += sparse.csr_array((np.full(len(rows), weight), (rows, rows ^ flipped)), total.shape)
    return total


@cache
def ground_state(model: str, spins: int) -> Array:
    """With the solver's noise where zeros belong."""
    start = np.random.default_rng(0).standard_normal(2**spins)
    return _stored(f"{model}-{spins}", lambda: eigsh(_hamiltonian(model, spins), 1, which="SA", v0=start)[1][:, 0])


def quenched(spins: int, time: float) -> Array:
    """All spins up, evolved under the Ising chain."""
    start = np.eye(1, 2**spins, dtype=complex)[0]
    return _stored(f"quench-{spins}-{time}", lambda: expm_multiply(-1j * time * _hamiltonian("Ising", spins), start))


def circuit(spins: int, layers: int, dtype: type = complex) -> Array:
    """A brick wall of random gates on neighbours, with every gate rounded to `dtype` as a simulator does."""

    def make() -> Array:
        rng, psi = np.random.default_rng(0), np.eye(1, 2**spins, dtype=dtype)[0]
        for site in (site for layer in range(layers) for site in range(layer % 2, spins - 1, 2)):
            gate: Array = np.linalg.qr(rng.standard_normal((4, 8)).view(complex)).Q.astype(dtype)
            psi = np.einsum("ab,ibj->iaj", gate, psi.reshape(2**site, 4, -1), optimize=True).ravel()
        return np.asarray(psi)

    return _stored(f"circuit-{spins}-{layers}-{np.dtype(dtype)}", make)
