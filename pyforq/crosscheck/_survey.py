"""Runs every case on a library, and gathers the results."""

import os
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from math import isfinite
from typing import Any

from ._calls import TIMED_OUT, Library
from ._cases import Case, all_cases
from ._comparison import Comparison, judge, run_case

# After this many, a routine's other calls are skipped, or one that always hangs would take half an hour.
_MAX_TIMEOUTS = 3


def survey(path: str, timeout: float) -> dict[str, Any]:
    """The report, as plain data; docs/libforq.md describes it."""
    cases: dict[str, list[Case]] = {}
    for case in all_cases():
        cases.setdefault(case.routine, []).append(case)
    library = Library(path, cases, timeout)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = dict(zip(cases, pool.map(lambda some: _run_routine(library, some), cases.values()), strict=True))

    routines = {name: _summary(results[name], name in library.routines) for name in cases}
    departures = [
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
    we_agree = all(result.pyforq_agrees for some in results.values() for result in some)
    return {
        "library": str(library.path),
        "ok": we_agree and all(departure["known"] for departure in departures),
        "pyforq_matches_definition": we_agree,
        "routines": routines,
        "departures": departures,
    }


def _run_routine(library: Library, cases: list[Case]) -> list[Comparison]:
    results = []
    timeouts: Counter[bool] = Counter()  # a hang on a known mask says nothing about the other masks
    for case in cases:
        if case.routine not in library.routines:
            results.append(judge(case, None, "absent"))
        elif timeouts[case.has_faulty_mask] >= _MAX_TIMEOUTS:
            results.append(judge(case, None, f"not run, after {_MAX_TIMEOUTS} time-outs"))
        else:
            results.append(run_case(library, case))
            timeouts[case.has_faulty_mask] += (results[-1].failure or "").startswith(TIMED_OUT)
    return results


def _summary(results: list[Comparison], present: bool) -> dict[str, Any]:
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
    return max(filter(isfinite, differences), default=None)
