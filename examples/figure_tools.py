"""What the figure scripts share: their options, timing, style and output."""

import argparse
import csv
import io
import sys
import timeit
from collections.abc import Callable, Iterable, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar

import matplotlib.pyplot as plt

Item = TypeVar("Item")

STYLE = {
    "font.family": "serif",
    "mathtext.fontset": "dejavuserif",
    "font.size": 11,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 4.5,
}


def options(description: str | None) -> argparse.Namespace:
    if isinstance(sys.stdout, io.TextIOWrapper):  # on Windows, output that goes to a file has no Greek letters
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="small sizes only, in a few seconds")
    parser.add_argument("--output", type=Path, default=Path("figures"), metavar="DIR", help="default: figures")
    chosen = parser.parse_args()
    try:
        chosen.output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"cannot write to {chosen.output}: {error.strerror}")
    return chosen


def with_bar(items: Iterable[Item], name: str, total: int | None = None) -> Iterable[Item]:
    """Show progress if standard error is a terminal and tqdm is installed."""
    if not find_spec("tqdm"):
        return items
    from tqdm import tqdm

    shown: Iterable[Item] = tqdm(items, name, total, leave=False, disable=None)
    return shown


def best_time(call: Callable[[], Any]) -> float:
    """The best of 2 to 50 calls, as many as fit in half a second."""
    once = timeit.timeit(call, number=1)
    return min(once, *timeit.repeat(call, number=1, repeat=max(1, min(49, int(0.5 / once)))))


def new_figure() -> tuple[Any, Any]:
    plt.switch_backend("agg")
    plt.rcParams.update(STYLE)
    figure, axes = plt.subplots(figsize=(7.6, 5.4), layout="constrained")
    return figure, axes


def inset(axes: Any, bounds: Sequence[float], xlabel: str, ylabel: str) -> Any:
    small = axes.inset_axes(bounds)
    small.set_xlabel(xlabel, fontsize=9, labelpad=1)
    small.set_ylabel(ylabel, fontsize=9, labelpad=2)
    small.tick_params(which="both", labelsize=8)
    return small


def save(stem: Path, figure: Any, header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    figure.savefig(stem.with_suffix(".png"), dpi=200)
    with stem.with_suffix(".csv").open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])
    print(f"wrote {stem}.png and {stem}.csv")
