"""Writes a run's tables into the performance page and the README.

A comment there names each table: `losses`, a key of `MERGED`, or the first heading of a table as it was printed.
"""

import pickle
import re
from collections.abc import Sequence
from pathlib import Path

from .measure import PRINTED, as_markdown, duration
from .page_tables import MERGED, Merged
from .races import LOSSES, OUTCOMES, TIE, Outcome, span

ROOT = Path(__file__).parents[1]
PAGES = ROOT / "docs" / "performance.md", ROOT / "README.md"
SAVED = ROOT / "build" / "benchmark.pickle"

Table = tuple[Sequence[str], Sequence[Sequence[str]]]


def save_run() -> None:
    """Keep this run's results, so that `python -m benchmarks.page` can lay the page out anew without another."""
    SAVED.parent.mkdir(exist_ok=True)
    SAVED.write_bytes(pickle.dumps((PRINTED, OUTCOMES, LOSSES)))


def _outcomes(families: str, threads: int | None = None) -> list[Outcome]:
    """Return the outcomes of the families whose names match. A title that does not say has two threads."""
    matching = (
        found
        for (title, name), found in OUTCOMES.items()
        if re.match(families, name) and threads in (None, 1 if title.endswith("1 thread") else 2)
    )
    return [outcome for outcomes in matching for outcome in outcomes]


def _ratios(outcomes: list[Outcome]) -> str:
    ratios = [outcome.ratio for outcome in outcomes]
    return span(*(f"{ratio:{'#.2g' if ratio < 9.95 else '.0f'}}×" for ratio in (min(ratios), max(ratios))))


def _merged(table: Merged) -> Table | None:
    rows = []
    for text, families in table.rows.items():
        if not all(columns := [_outcomes(families, threads) for threads in table.threads.values()]):
            return None
        times = [outcome.seconds for outcome in columns[-1]]
        rows.append([text, span(duration(min(times)), duration(max(times))), *map(_ratios, columns)])
    return [table.heading, "time", *table.threads], rows


def _losses() -> Table | None:
    """Return every family that lost a race, on any threads. It takes a whole run to know them all."""
    if not all(map(_merged, MERGED.values())):
        return None
    rows = []
    for name in dict.fromkeys(re.sub(r", \d threads?$", "", name) for name, _ in LOSSES):
        outcomes = _outcomes(f"{re.escape(name)}$")
        lost = [outcome for outcome in outcomes if outcome.ratio < TIE]
        rows.append([name, f"{len(lost)}/{len(outcomes)}", _ratios([min(lost, key=lambda loss: loss.ratio)])])
    return ["call", "cases lost", "worst speed-up"], rows


def write_tables() -> None:
    def replace(found: re.Match[str]) -> str:
        name = found[1]
        table = _losses() if name == "losses" else _merged(MERGED[name]) if name in MERGED else PRINTED.get(name)
        return f"<!-- table: {name} -->\n\n{as_markdown(*table)}\n" if table else found[0]

    for page in PAGES:
        page.write_text(re.sub(r"<!-- table: (.+) -->\n(?:\n(?:\|.*\n)+)?", replace, page.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    printed, outcomes, losses = pickle.loads(SAVED.read_bytes())
    PRINTED.update(printed)
    OUTCOMES.update(outcomes)
    LOSSES.extend(losses)
    write_tables()
