"""Formats the report of a cross-check as text."""

from collections import Counter

from ._survey import Departure, Report

# The report is cut to this length, so that it fits on one screen.
_MAX_LINES = 60


def as_text(report: Report, lists_all: bool) -> str:
    """Return a table of the routines, the library's departures and the verdict: one screen, unless `lists_all`."""
    row = "{:<22} {:>10}  {:>13}  {:>14}  {:>18}".format
    lines = [
        f"library: {report['library']}",
        row("", "calls that", "largest difference from the definition", "", "").rstrip(),
        row("routine", "agree", "pyforq", "library", "mutual, if agreed"),
    ]
    for name, routine in report["routines"].items():
        agree = "absent" if routine["status"] == "absent" else f"{routine['agree']}/{routine['calls']}"
        differences = (routine["pyforq_difference"], routine["library_difference"], routine["mutual_difference"])
        lines.append(row(name, agree, *map(_format_difference, differences)))

    known, new = ([d for d in report["departures"] if d["known"] == wanted] for wanted in (True, False))
    lines += ["", f"Departures of the library from the definition: {len(known)} known, {len(new)} new."]
    if lists_all:
        lines += map(_departure_line, known)
    else:
        lines += [f"  known  {count:>3}  {kind}" for kind, count in Counter(map(_known_fault, known)).items()]
    room = _MAX_LINES - len(lines) - 1
    if lists_all or len(new) <= room:
        lines += map(_departure_line, new)
    else:
        lines += [
            *map(_departure_line, new[: room - 1]),
            f"  and {len(new) - room + 1} more that are NEW; --all lists them",
        ]

    ours = "matches" if report["pyforq_matches_definition"] else "DOES NOT MATCH"
    theirs = f"The library has {f'{len(new)} NEW' if new else 'no new'} departure{'s' * (len(new) > 1)}."
    return "\n".join([*lines, f"{'PASSED' if report['ok'] else 'FAILED'}: pyforq {ours} the definition. {theirs}"])


def _known_fault(departure: Departure) -> str:
    """Return the description of the known fault that a departure belongs to."""
    mask = departure["mask"]
    if mask is None:
        return "concurrence and entanglement of formation: 0 for a state of low rank"
    family = "partial transposes" if departure["routine"] == "partial_transpose" else "partial traces"
    if len(mask) <= 2:
        return f"{family}: {'one subsystem' if len(mask) == 1 else 'two subsystems, 0 0 or 1 1'}"
    return f"{family}: {'first and last both traced out' if any(mask) else 'three or more subsystems, all 0'}"


def _departure_line(departure: Departure) -> str:
    """Return the line that lists one departure."""
    by = "" if departure["difference"] is None else f", off by {_format_difference(departure['difference'])}"
    status = "known" if departure["known"] else "NEW"
    return f"  {status:<5}  {departure['routine']} {departure['call']}: {departure['outcome']}{by}"


def _format_difference(value: float | None) -> str:
    return "-" if value is None else f"{value:.1e}"
