"""Entanglement sudden death: two qubits decay on their own, and their entanglement ends in a finite time.

The state a|00⟩ + b|11⟩ is damped, with p = 1 − exp(−γt) the chance that an excited qubit has decayed. It keeps
the shape of an X, so the concurrence is 2 max(0, b (1 − p) (a − b p)), and the negativity half of that. If
b > a, both reach 0 at p = a/b.
"""

import numpy as np
from figure_tools import new_figure, options, save
from numpy.typing import NDArray

import pyforq


def damped(a: float, b: float, p: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each qubit gives its excitation to a mode of its own, and the two modes are traced out."""
    zero, one = np.zeros_like(p), np.ones_like(p)
    ground = np.stack([one, zero, zero, zero], -1)  # of a qubit and its mode
    excited = np.stack([zero, np.sqrt(p), np.sqrt(1 - p), zero], -1)
    kets = a * np.einsum("ti,tj->tij", ground, ground) + b * np.einsum("ti,tj->tij", excited, excited)
    states: NDArray[np.float64] = pyforq.partial_trace_ket(kets.reshape(len(p), 16), 2, keep=[0, 2])
    return states


def main() -> None:
    chosen = options(__doc__)
    times = np.linspace(0, 3, 31 if chosen.quick else 241)
    p = 1 - np.exp(-times)
    figure, axes = new_figure()
    rows = []
    for weight, colour in ((0.3, "#0072B2"), (0.6, "#009E73"), (0.8, "#D55E00")):
        a, b = (1 - weight) ** 0.5, weight**0.5
        states = damped(a, b, p)
        concurrence, negativity = pyforq.concurrence(states), pyforq.negativity(states, 2, 0)
        exact = 2 * np.maximum(0, b * (1 - p) * (a - b * p))
        rows += [(weight, *row) for row in zip(times, concurrence, negativity, exact, strict=True)]
        every = slice(None, None, len(times) // 30)
        axes.plot(times, exact, color=colour, label=f"$b^2$ = {weight}")
        axes.plot(times, exact / 2, color=colour, linestyle="--", linewidth=1)
        axes.plot(times[every], concurrence[every], "o", color=colour)
        axes.plot(times[every], negativity[every], "s", color=colour, markerfacecolor="white")
        fate = f"dies at γt = {-np.log(1 - a / b):.3f}" if b > a else "never dies"
        error = max(np.abs(concurrence - exact).max(), np.abs(negativity - exact / 2).max())
        print(f"b² = {weight}: {fate}; largest difference from the closed form {error:.1e}")

    axes.plot([], [], "ko", label="concurrence")
    axes.plot([], [], "ks", markerfacecolor="white", label="negativity")
    axes.plot([], [], "k-", label="lines: closed forms")
    axes.set(xlabel=r"$\gamma t$", ylabel="entanglement", title=r"Two damped qubits from $a|00\rangle + b|11\rangle$")
    axes.legend()
    save(chosen.output / "sudden_death", figure, ["b_squared", "time", "concurrence", "negativity", "exact"], rows)


if __name__ == "__main__":
    main()
