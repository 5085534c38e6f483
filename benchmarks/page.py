"""Writes a run's tables into the performance page, each after the comment that names its first heading."""

import pickle
import re
from pathlib import Path

from .measure import PRINTED, as_markdown
from .races import LOSSES, OUTCOMES

PAGE = Path(__file__).parents[1] / "docs" / "performance.md"
SAVED = Path(__file__).parents[1] / "build" / "benchmark.pickle"


def save_run() -> None:
    """Keep this run's results, so that the page can be laid out anew without another."""
    SAVED.parent.mkdir(exist_ok=True)
    SAVED.write_bytes(pickle.dumps((PRINTED, OUTCOMES, LOSSES)))


def write_tables() -> None:
    def replace(found: re.Match[str]) -> str:
        if found[1] not in PRINTED:
            return found[0]
        header, rows = PRINTED[found[1]]
        columns = len(header) - (header[-1] == "target")  # users have no targets
        return f"<!-- table: {found[1]} -->\n\n{as_markdown(header[:columns], [row[:columns] for row in rows])}\n"

    PAGE.write_text(re.sub(r"<!-- table: (.+) -->\n(?:\n(?:\|.*\n)+)?", replace, PAGE.read_text()))
