"""Figure 1 of the paper: the time that three methods take on the maximally mixed state, against d_a = d_b."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from figure_tools import best_time, inset, new_figure, options, save, with_bar

from pyforq import paper


class Method(NamedTuple):
    function: Callable[..., Any]
    label: str
    slope: int  # the power of d_a in its operation count
    largest: int
    style: str
    colour: str


METHODS = [
    Method(paper.direct, "direct definition", 6, 33, "o-", "#D55E00"),
    Method(paper.skip_identity, "without the identity's zeros", 5, 63, "s-", "#0072B2"),
    Method(paper.optimized, "optimised", 3, 81, "^-", "#009E73"),
]
# Odd, since even sizes make the strides collide in the cache and the curves jump.
SIZES = [2, *range(3, 35, 2), 39, 45, 51, 57, 63, 69, 75, 81]


def time_method(method: Method, d: int) -> float:
    # Column-major, so that nothing is copied, and filled in, so that its pages exist.
    rho = np.full((d * d, d * d), 0j, order="F")
    np.fill_diagonal(rho, 1 / d**2)
    call = partial(method.function, rho, [d, d])
    np.testing.assert_allclose(call(), np.eye(d) / d, atol=1e-14)
    return best_time(call)


def main() -> None:
    chosen = options(__doc__)
    figure, axes = new_figure()
    logs = inset(axes, (0.665, 0.24, 0.32, 0.42), "$d_a$", "time (s)")
    rows: list[list[Any]] = []
    for method in METHODS:
        name, largest = method.function.__name__, method.largest // (3 if chosen.quick else 1)
        sizes, times = np.array([d for d in SIZES if d <= largest]), []
        for d in with_bar(sizes.tolist(), f"figure 1: {name}"):
            times.append(time_method(method, d))
            rows.append([name, d, times[-1], *paper.operation_counts(name, [d, d])])

        # At smaller sizes the call's overhead and the lower powers of d still count.
        fitted = sizes >= sizes[-1] / 2
        slope, intercept = np.polyfit(np.log(sizes[fitted]), np.log(times)[fitted], 1)
        print(f"figure 1: {name} has slope {slope:.2f} from d = {sizes[fitted][0]}; predicted {method.slope}")
        label = f"{method.label}: slope {slope:.1f} (predicted {method.slope})"
        axes.plot(sizes, times, method.style, color=method.colour, label=label)
        logs.loglog(sizes, times, method.style[0], color=method.colour, markersize=2.8)
        logs.loglog(sizes[fitted], np.exp(intercept) * sizes[fitted] ** slope, color="black", linewidth=0.8)

    logs.set_xticks([2, 4, 8, 16, 32, 64], ["2", "4", "8", "16", "32", "64"])
    logs.minorticks_off()
    top = max(row[2] for row in rows)
    axes.set(xlabel="$d_a = d_b$", ylabel="time (s)", xlim=(0, 1.45 * sizes[-1]), ylim=(-0.03 * top, 1.3 * top))
    axes.legend(loc="upper right", fontsize=10)
    save(chosen.output / "figure1_timing", figure, ["method", "d", "seconds", "multiplications", "sums"], rows)


if __name__ == "__main__":
    main()
