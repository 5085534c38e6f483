"""Writes a run's tables into the performance page.

A comment there names each table: a key of `MERGED`, or else the first heading of a table as it was printed. After a
semicolon it can list other headings, and the columns that have none are left out.
"""

import pickle
import re
from collections.abc import Sequence
from pathlib import Path

from .measure import PRINTED, as_markdown, duration
from .page_tables import MERGED, Merged
from .races import LOSSES, OUTCOMES, TIE, Outcome, span

PAGE = Path(__file__).parents[1] / "docs" / "performance.md"
SAVED = Path(__file__).parents[1] / "build" / "benchmark.pickle"
_NOT_FOR_USERS = ("target", "most page faults")

Table = tuple[Sequence[str], Sequence[Sequence[str]]]


def save_run() -> None:
    """Keep this run's results, so that `python -m benchmarks.page` can lay the page out anew without another."""
    SAVED.parent.mkdir(exist_ok=True)
    SAVED.write_bytes(pickle.dumps((PRINTED, OUTCOMES, LOSSES)))


def _outcomes(titles: str, families: str) -> list[Outcome]:
    matching = (
        found for (title, name), found in OUTCOMES.items() if re.match(titles, title) and re.match(families, name)
    )
    return [outcome for outcomes in matching for outcome in outcomes]


def _ratios(outcomes: list[Outcome]) -> str:
    ratios = [outcome.ratio for outcome in outcomes]
    return span(*(f"{ratio:.{2 if ratio < 1 else 1 if ratio < 10 else 0}f}×" for ratio in (min(ratios), max(ratios))))


def _merged(table: Merged) -> Table | None:
    rows = []
    for text, families in table.rows.items():
        if not all(columns := [_outcomes(titles, families) for titles in table.titles.values()]):
            return None
        times, rivals = [outcome.seconds for outcome in columns[0]], {outcome.rival: 0 for outcome in columns[0]}
        rows.append([text, span(duration(min(times)), duration(max(times))), ", ".join(rivals), *map(_ratios, columns)])
    return [table.heading, "pyforq", "fastest rival", *table.titles], rows


def _losses() -> Table | None:
    """Return every family that lost a race, on any threads. It takes a whole run to know them all."""
    if not all(map(_merged, MERGED.values())):
        return None
    rows = []
    for name in dict.fromkeys(re.sub(r", \d threads?$", "", name) for name, _ in LOSSES):
        outcomes = _outcomes("", f"{re.escape(name)}$")
        lost = [outcome for outcome in outcomes if outcome.ratio < TIE]
        rows.append(
            [name, f"{len(lost)} of {len(outcomes)}", _ratios(lost), min(lost, key=lambda loss: loss.ratio).name]
        )
    return ["call", "cases lost", "speed beside the rival", "worst case"], rows


def _printed(name: str, *headings: str) -> Table | None:
    if name not in PRINTED:
        return None
    header, rows = PRINTED[name]
    headings = headings or tuple("" if heading in _NOT_FOR_USERS else heading for heading in header)
    kept = [column for column, heading in enumerate(headings) if heading]
    return [headings[column] for column in kept], [[row[column] for column in kept] for row in rows]


def write_tables() -> None:
    def replace(found: re.Match[str]) -> str:
        name, *headings = map(str.strip, found[1].split(";"))
        table = (
            _losses() if name == "losses" else _merged(MERGED[name]) if name in MERGED else _printed(name, *headings)
        )
        return f"<!-- table: {found[1]} -->\n\n{as_markdown(*table)}\n" if table else found[0]

    PAGE.write_text(re.sub(r"<!-- table: (.+) -->\n(?:\n(?:\|.*\n)+)?", replace, PAGE.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    printed, outcomes, losses = pickle.loads(SAVED.read_bytes())
    PRINTED.update(printed)
    OUTCOMES.update(outcomes)
    LOSSES.extend(losses)
    write_tables()
