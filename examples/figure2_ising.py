"""Figure 2 of the paper: the non-local coherence of an Ising chain's edge spins, against 1/h."""

from collections.abc import Iterator
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from figure_tools import best_time, inset, new_figure, options, save, with_bar
from numpy.typing import NDArray
from scipy import sparse
from scipy.interpolate import CubicSpline
from scipy.sparse.linalg import LinearOperator, eigsh

import pyforq
from pyforq import libforq, paper

Array = NDArray[Any]
LARGEST_DENSE = 10


def thermal_state(n: int, h: float) -> Array:
    return libforq.state_thermal(0.0, libforq.ising_1d(n, h), 2**n)


def dense_edges(n: int, fields: Array) -> Iterator[Array]:
    """The edge spins' state by the paper's route."""
    for h in fields:
        yield libforq.partial_trace_he(thermal_state(n, h), 2**n, [2] * n, n, [1, *[0] * (n - 2), 1], 4)


def lanczos_edges(n: int, fields: Array) -> Iterator[Array]:
    """The edge spins' state from the ground state as a ket.

    At small h the two lowest levels nearly meet, and a solver would return any mixture of them. The ground
    state is even under flipping all spins, so solve for its first half: the second is that half reversed.
    """
    states = np.arange(2 ** (n - 1), dtype=np.int32)
    coupling = np.bitwise_count(states ^ (states >> 1)) - (n - 1) / 2
    flipped = states[:, None] ^ np.array([*(1 << spin for spin in range(n - 1)), states[-1]], np.int32)
    starts = np.arange(0, flipped.size + 1, n, dtype=np.int32)
    flips = sparse.csr_array((np.ones(flipped.size), flipped.ravel(), starts))

    half = np.ones(len(states))
    for h in fields:
        hamiltonian = LinearOperator(flips.shape, lambda v, h=h: coupling * v - h * (flips @ v), dtype=float)
        half = eigsh(hamiltonian, k=1, which="SA", v0=half, tol=1e-11, ncv=14)[1][:, 0]
        yield pyforq.partial_trace_ket(np.r_[half, half[::-1]] / np.sqrt(2), 2, keep=[0, -1])


def nonlocal_coherence(edges: Array) -> float:
    first, last = libforq.partial_trace_b_he(edges, 2, 2), libforq.partial_trace_a_he(edges, 2, 2)
    return libforq.coh_l1n(4, edges) - libforq.coh_l1n(2, first) - libforq.coh_l1n(2, last)


def free_fermion_value(n: int, h: float) -> float:
    """The exact answer, as a check."""
    u, _, vt = np.linalg.svd(h * np.eye(n) + np.eye(n, k=1) / 2)
    g = u @ vt
    return float(g[0, 0] * g[-1, -1] - g[0, -1] * g[-1, 0])


def trace_times(n: int) -> list[float]:
    """The direct and the optimised method's time for the three partial traces behind one point."""
    rho = np.asfortranarray(thermal_state(n, 0.5))

    def time(inner_trace: Any) -> float:
        def traces() -> list[Array]:
            edges = inner_trace(rho, [2, 2 ** (n - 2), 2])
            return [inner_trace(edges, dims) for dims in ([2, 2, 1], [1, 2, 2])]

        return best_time(traces)

    return [time(paper.direct_inner), time(paper.optimized_inner)]


def curve(n: int, inverse_h: Array) -> list[float]:
    edges = (dense_edges if n <= LARGEST_DENSE else lanczos_edges)(n, 1 / inverse_h)
    return [*map(nonlocal_coherence, with_bar(edges, f"figure 2: n = {n}", len(inverse_h)))]


def draw(inverse_h: Array, curves: dict[int, list[float]], times: dict[int, list[float]]) -> Any:
    figure, axes = new_figure()
    saving = inset(axes, (0.69, 0.665, 0.29, 0.31), "$n$", "time saved (s)")
    slopes = inset(axes, (0.1, 0.09, 0.215, 0.33), "$1/h$", r"$\mathrm{d}C_{nl}\,/\,\mathrm{d}(1/h)$")
    fine = np.linspace(inverse_h[0], inverse_h[-1], 1151)
    for (n, values), colour in zip(
        curves.items(), plt.get_cmap("viridis")(np.linspace(0.88, 0, len(curves))), strict=True
    ):
        spline = CubicSpline(inverse_h, values)
        slope = spline(fine, 1)
        axes.plot(fine, spline(fine), "-" if n <= LARGEST_DENSE else "--", color=colour, label=f"$n = {n}$")
        slopes.plot(fine, slope, color=colour, linewidth=0.9)
        slopes.plot(fine[slope.argmin()], slope.min(), "o", color=colour, markersize=2.5)
        print(f"figure 2: n = {n} falls fastest at 1/h = {fine[slope.argmin()]:.2f}")
    for panel in (axes, slopes):
        panel.axvline(2, color="grey", linestyle=":", linewidth=0.9, zorder=0)
    slopes.set(xlim=(1, 4), xticks=[1, 2, 3, 4])
    saving.semilogy(list(times), [direct - optimized for direct, optimized in times.values()], "o-", color="#D55E00")
    saving.set_xticks(list(times))
    saving.minorticks_off()
    axes.set(xlabel="$1/h$", ylabel=r"non-local coherence $C_{nl}(\rho_{1n})$", xlim=(0, 6), ylim=(0, 1.05))
    axes.legend(
        loc="lower left",
        bbox_to_anchor=(0.345, 0.005),
        ncols=3,
        fontsize=9,
        columnspacing=1,
        handlelength=1.8,
    )
    return figure


def main() -> None:
    chosen = options(__doc__)
    lengths = [3, 4, 5, 6, 8, 12] if chosen.quick else [3, 4, 5, 6, 8, 10, 12, 16, 20]
    # Closer together where the curves bend.
    inverse_h = np.union1d(np.arange(1, 25) / 4, [] if chosen.quick else np.arange(12, 25) / 8)
    curves = {n: curve(n, inverse_h) for n in lengths}
    times = {n: trace_times(n) for n in range(3, (7 if chosen.quick else LARGEST_DENSE) + 1)}

    rows: list[list[Any]] = [
        [n, x, value, free_fermion_value(n, 1 / x), *times.get(n, ["", ""])]
        for n, values in curves.items()
        for x, value in zip(inverse_h.tolist(), values, strict=True)
    ]
    error = max(abs(row[2] - row[3]) for row in rows)
    print(f"figure 2: the largest difference from the free-fermion formula is {error:.1e}")
    header = ["n", "inverse_h", "nlqc", "free_fermion", "direct_seconds", "optimized_seconds"]
    save(chosen.output / "figure2_ising", draw(inverse_h, curves, times), header, rows)
    if not error < 1e-8:
        raise SystemExit("that is more than 1e-8")


if __name__ == "__main__":
    main()
