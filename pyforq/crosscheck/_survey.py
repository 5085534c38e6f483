"""Runs every case on a library, and gathers the results."""

import os
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from math import isfinite
from typing import Literal, TypedDict

from ._calls import TIMED_OUT, Library
from ._cases import Case, all_cases
from ._comparison import Comparison, compare_answers, run_case

# After this many, a routine's other calls are skipped, or one that always hangs would take half an hour.
_MAX_TIMEOUTS = 3


class RoutineSummary(TypedDict):
    """How one routine did over all its calls. A difference is the largest finite one, or None."""

    status: Literal["present", "absent"]
    calls: int
    agree: int
    pyforq_agrees: int
    pyforq_difference: float | None
    library_difference: float | None
    mutual_difference: float | None


class Departure(TypedDict):
    """One call on which the library differs from the definition."""

    routine: str
    call: str
    mask: tuple[int, ...] | None
    known: bool
    outcome: str
    difference: float | None


class Report(TypedDict):
    """The whole cross-check, as `--json` prints it; `--help` describes the fields."""

    library: str
    ok: bool
    pyforq_matches_definition: bool
    routines: dict[str, RoutineSummary]
    departures: list[Departure]


def survey(path: str, timeout: float) -> Report:
    """Run every case on the library at `path`, and return the report."""
    cases: dict[str, list[Case]] = {}
    for case in all_cases():
        cases.setdefault(case.routine, []).append(case)
    library = Library(path, cases, timeout)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        finished = pool.map(lambda group: _run_routine(library, group), cases.values())
        if find_spec("tqdm"):
            from tqdm import tqdm

            finished = tqdm(finished, "crosscheck", len(cases), leave=False, disable=None, unit="routine")
        results = dict(zip(cases, finished, strict=True))

    routines = {name: _summary(results[name], name in library.routines) for name in cases}
    departures: list[Departure] = [
        {
            "routine": name,
            "call": case.label,
            "mask": case.mask,
            "known": result.known_fault,
            "outcome": result.failure or "wrong numbers",
            "difference": _largest([result.library_difference]),
        }
        for name in cases
        if name in library.routines
        for case, result in zip(cases[name], results[name], strict=True)
        if not result.library_agrees
    ]
    pyforq_agrees = all(result.pyforq_agrees for group in results.values() for result in group)
    return {
        "library": str(library.path),
        "ok": pyforq_agrees and all(departure["known"] for departure in departures),
        "pyforq_matches_definition": pyforq_agrees,
        "routines": routines,
        "departures": departures,
    }


def _run_routine(library: Library, cases: list[Case]) -> list[Comparison]:
    """Return the comparisons for one routine's cases, skipping the library once it has hung too often."""
    results = []
    timeouts: Counter[bool] = Counter()  # a hang on a known mask says nothing about the other masks
    for case in cases:
        if case.routine not in library.routines:
            results.append(compare_answers(case, None, "absent"))
        elif timeouts[case.has_faulty_mask] >= _MAX_TIMEOUTS:
            results.append(compare_answers(case, None, f"not run, after {_MAX_TIMEOUTS} time-outs"))
        else:
            results.append(run_case(library, case))
            timeouts[case.has_faulty_mask] += (results[-1].failure or "").startswith(TIMED_OUT)
    return results


def _summary(results: list[Comparison], present: bool) -> RoutineSummary:
    """Return the counts and the largest differences over one routine's comparisons."""
    return {
        "status": "present" if present else "absent",
        "calls": len(results),
        "agree": sum(result.pyforq_agrees and result.library_agrees for result in results),
        "pyforq_agrees": sum(result.pyforq_agrees for result in results),
        "pyforq_difference": _largest([result.pyforq_difference for result in results]),
        "library_difference": _largest([result.library_difference for result in results]),
        "mutual_difference": _largest([result.mutual_difference for result in results if result.library_agrees]),
    }


def _largest(differences: list[float]) -> float | None:
    """Return the largest finite difference, or None if there is none."""
    return max(filter(isfinite, differences), default=None)
