"""Races: one call of ours beside its rivals, in families that share a target and a fresh process."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np

from .measure import Call, best_times, duration, in_fresh_process, page_faults, print_table, progress, timed

# A ratio from this up to 1 is within the noise of a run.
TIE = 0.95
# A slow spell of the machine can move a ratio by this factor. A race so near its target or a tie gets more rounds.
_CLOSE, _MORE_ROUNDS = 1.4, 3
# Each family of this run that lost a race, and those races.
LOSSES: list[list[str]] = []


class Race(NamedTuple):
    name: str
    ours: Call
    rivals: dict[str, Call]
    tolerance: float = 1e-9  # on the difference between their answers and ours


class Family(NamedTuple):
    name: str
    target: float  # for our speed over the fastest rival, in every race
    races: Callable[[], Iterator[Race]]  # made one at a time, and run before the next is made
    has_rivals: bool = True  # false if the other call does another job, and only shows a limit


class Outcome(NamedTuple):
    name: str
    seconds: float
    rival: str
    ratio: float
    page_faults: int = 0  # in one call of ours, after the others


# The outcomes of each family of this run, by its table's title and its name.
OUTCOMES: dict[tuple[str, str], list[Outcome]] = {}


def numbers_of(answer: Any) -> Any:
    if isinstance(answer, list):
        return np.concatenate([np.ravel(numbers_of(item)) for item in answer])
    return answer.full() if hasattr(answer, "full") else np.asarray(answer)


def run_race(race: Race, rounds: int = 7, target: float = 1) -> Outcome:
    seconds, ours = timed(race.ours)
    ours, times = np.ravel(numbers_of(ours)), [seconds]
    for name, call in race.rivals.items():
        seconds, answer = timed(call)
        difference, times = np.abs(np.ravel(numbers_of(answer)) - ours).max(), [*times, seconds]
        if not difference <= race.tolerance * max(1, np.abs(ours).max()):
            raise AssertionError(f"{race.name}: the answer of {name} differs from ours by {difference}")
    del ours, answer
    calls = [race.ours, *race.rivals.values()]
    seconds, *theirs = times = best_times(calls, rounds, so_far=times)
    if any(1 / _CLOSE < min(theirs) / seconds / mark < _CLOSE for mark in (1, target or 1)):
        seconds, *theirs = best_times(calls, rounds if seconds > 0.01 else _MORE_ROUNDS * rounds, so_far=times)
    time, rival = min(zip(theirs, race.rivals, strict=True))
    faults = page_faults(race.ours)
    progress(f"  {race.name}: {duration(seconds)}, {time / seconds:.2f}× {rival}, {faults:,} page faults")
    return Outcome(race.name, seconds, rival, time / seconds, faults)


def run_family(family: Family, rounds: int) -> list[Outcome]:
    return [run_race(race, rounds, family.target) for race in family.races()]


def record(title: str, name: str, outcomes: list[Outcome], has_rivals: bool = True) -> None:
    OUTCOMES[title, name] = outcomes
    if losses := [outcome for outcome in outcomes if outcome.ratio < TIE and has_rivals]:
        label = f"{name}, {title.split(', ')[-1]}" if "thread" in title else name
        LOSSES.append([label, "; ".join(f"{loss.name}: {loss.ratio:.2f}×" for loss in losses)])


def span(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"


def run_families(title: str, families: Iterable[Family], matching: str = "", rounds: int = 5) -> None:
    rows = []
    for family in families:
        if matching not in family.name:
            continue
        progress(family.name)
        outcomes = in_fresh_process(partial(run_family, family, rounds))
        record(title, family.name, outcomes, family.has_rivals)
        ratios, times = [outcome.ratio for outcome in outcomes], [outcome.seconds for outcome in outcomes]
        missed = sum(ratio < family.target for ratio in ratios)
        worst = min(outcomes, key=lambda outcome: outcome.ratio)
        verdict = f"MISSED in {missed} of {len(ratios)}; worst {worst.name}" if missed else "met"
        rows.append(
            [
                family.name,
                span(duration(min(times)), duration(max(times))),
                ", ".join(dict.fromkeys(outcome.rival for outcome in outcomes)),
                span(f"{min(ratios):.2f}×", f"{max(ratios):.2f}×"),
                f"{geometric_mean(ratios):.2f}×",
                f"{family.target:g}×: {verdict}" if family.target else "-",
                f"{max(outcome.page_faults for outcome in outcomes):,}",
            ]
        )
    if rows:
        print_table([title, "pyforq", "fastest rivals", "ratio", "mean", "target", "most page faults"], rows)
