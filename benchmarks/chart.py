"""The chart in docs/performance.md."""

from pathlib import Path

import matplotlib.pyplot as plt


def draw(rows: list[tuple[str, bool, float, str]], path: Path) -> None:
    """Each row has a case's name, whether it is a ket, our ratio to the fastest peer, and that peer."""
    figure, axes = plt.subplots(figsize=(8, 5.2), layout="constrained")
    names, kets, ratios, rivals = zip(*rows, strict=True)
    colours = [
        "#D55E00" if ratio < 1 else "#009E73" if ket else "#0072B2" for ket, ratio in zip(kets, ratios, strict=True)
    ]
    axes.barh(names, [ratio - 1 for ratio in ratios], left=1, color=colours, height=0.65)
    for position, (ratio, rival) in enumerate(zip(ratios, rivals, strict=True)):
        axes.text(max(ratio, 1) * 1.05, position, f"{ratio:.1f}× {rival}", va="center", fontsize=9)
    axes.axvline(1, color="black", linewidth=0.8)
    ticks = [0.5, 1, 2, 5, 10, 20, 50]
    axes.set(xscale="log", xlabel="speed of pyforq over the fastest peer (left of 1× is a loss)")
    axes.set_xticks(ticks, [f"{tick}×" for tick in ticks])
    axes.set_xlim(min(0.5, *ratios), 4 * max(ratios))
    axes.minorticks_off()
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=130)
