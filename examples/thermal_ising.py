"""Figure 2 of the paper at finite temperature: the edge spins' non-local coherence, from the lowest levels alone."""

from typing import Any

import numpy as np
from figure_tools import inset, new_figure, options, save, with_bar
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import eigsh

import pyforq
from pyforq import libforq

Array = NDArray[Any]
TEMPERATURES = np.array([0.01, 0.05, 0.1, 0.2])
LEVELS = 24  # of each parity
CHECKED_LENGTH = 10


def lowest_levels(n: int, h: float) -> tuple[Array, Array]:
    """The energies, and the kets in columns, of H = −½ Σ σᶻσᶻ − h Σ σˣ with open ends.

    In a weak field the levels come in pairs that Lanczos cannot tell apart. The two of a pair have opposite parity
    under flipping all spins, so each parity is diagonalised alone, on the states whose first spin is up.
    """
    states = np.arange(2 ** (n - 1))
    bonds = sparse.diags_array(np.bitwise_count(states ^ states >> 1) - (n - 1) / 2)
    flips = [
        sparse.csr_array((np.ones(len(states)), (states, states ^ mask)))
        for mask in [*(1 << spin for spin in range(n - 1)), len(states) - 1]
    ]
    energies, kets, start = [], [], np.random.default_rng(0).random(len(states))
    for parity in (1, -1):
        values, vectors = eigsh(bonds - h * (sum(flips[:-1]) + parity * flips[-1]), LEVELS, which="SA", v0=start)
        energies.append(values)
        kets.append(np.concatenate([vectors, parity * vectors[::-1]]) / np.sqrt(2))
    return np.concatenate(energies), np.hstack(kets)


def nonlocal_coherence(rho: Any) -> Array:
    pair = pyforq.partial_trace(rho, 2, keep=[0, -1])
    return np.asarray(pyforq.l1_coherence(pair) - sum(pyforq.l1_coherence(pair, 2, keep=spin) for spin in (0, 1)))


def from_lowest_levels(n: int, h: float) -> tuple[Array, Array]:
    """The coherence at each temperature, and the weight of the levels that are left out.

    That weight is known exactly, since the chain is one of free fermions, with Z = Π 2 cosh(s/T).
    """
    energies, kets = lowest_levels(n, h)
    factors = np.exp(-(energies - energies.min()) / TEMPERATURES[:, None])
    s = np.linalg.svd(np.diag([h] * n) + np.diag([0.5] * (n - 1), 1), compute_uv=False)
    all_factors = np.prod(1 + np.exp(-2 * s / TEMPERATURES[:, None]), -1)
    rho = pyforq.Mixture(kets, factors / factors.sum(-1, keepdims=True))
    return nonlocal_coherence(rho), np.maximum(1 - factors.sum(-1) / all_factors, 0)


def from_gibbs_state(n: int, h: float) -> Array:
    energies, vectors = np.linalg.eigh(libforq.ising_1d(n, h).real)
    factors = np.exp(-(energies - energies[0]) / TEMPERATURES[:, None, None])
    return nonlocal_coherence((vectors * factors / factors.sum(-1, keepdims=True)) @ vectors.T)


def check(inverse_h: Array) -> None:
    """Leaving out the weight δ changes the pair's coherence by at most 6δ, and each spin's by at most 2δ."""
    values, left_out = np.swapaxes([from_lowest_levels(CHECKED_LENGTH, 1 / x) for x in inverse_h], 0, 1)
    errors = abs(values - [from_gibbs_state(CHECKED_LENGTH, 1 / x) for x in inverse_h])
    print(f"{CHECKED_LENGTH} spins: the full Gibbs state differs by at most {errors.max():.1e}")
    if not np.all(errors <= 10 * left_out + 1e-9):
        raise SystemExit("that is more than the weight that was left out can explain")


def draw(n: int, inverse_h: Array, values: Array, left_out: Array) -> Any:
    figure, axes = new_figure()
    small = inset(axes, (0.66, 0.6, 0.31, 0.36), "$1/h$", "weight left out")
    for temperature, curve, weights in zip(TEMPERATURES, values.T, left_out.T, strict=True):
        axes.plot(inverse_h, curve, "o-", label=f"$T = {temperature}$")
        small.semilogy(inverse_h, weights)
    small.set(ylim=(1e-10, 1))
    axes.axvline(2, color="grey", linestyle=":", linewidth=0.9, zorder=0)
    axes.set(xlabel="$1/h$", ylabel=r"non-local coherence $C_{nl}(\rho_{1n})$", xlim=(0, 5), ylim=(0, 1))
    axes.legend(title=f"{n} spins, {2 * LEVELS} levels", loc="lower left")
    return figure


def main() -> None:
    chosen = options(__doc__)
    n, inverse_h = (12, np.arange(1.0, 6)) if chosen.quick else (16, np.arange(2, 21) / 4)
    check(np.array([2.0, 4.0]) if chosen.quick else inverse_h[::2])
    values, left_out = np.swapaxes([from_lowest_levels(n, 1 / x) for x in with_bar(inverse_h, f"{n} spins")], 0, 1)
    for temperature, weight in zip(TEMPERATURES, left_out.max(0), strict=True):
        print(f"{n} spins, T = {temperature}: the levels that are left out weigh at most {weight:.1e}")
    rows = [[x, t, values[i, j], left_out[i, j]] for i, x in enumerate(inverse_h) for j, t in enumerate(TEMPERATURES)]
    header = ["inverse_h", "temperature", "nlqc", "weight_left_out"]
    save(chosen.output / "thermal_ising", draw(n, inverse_h, values, left_out), header, rows)


if __name__ == "__main__":
    main()
