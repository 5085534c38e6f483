"""Runs the command line: `pyforq info` and `pyforq crosscheck`."""

import argparse
import json
import sys
from collections.abc import Sequence

import numpy as np

from ._engine.native import extension
from .crosscheck import UnusableLibraryError
from .crosscheck._calls import TIMEOUT, check_timeout
from .crosscheck._report import as_text
from .crosscheck._survey import survey

_CROSSCHECK_HELP = """\
A departure is a call on which the library fails or differs from the definition.
The report has room for 60 lines. After three time-outs, a routine's other calls
count as departures unseen; time-outs on the known masks are counted apart.
A concurrence of zero is a known departure only for a state of low rank.

exit status:
  0  pyforq matches the definition, and every departure is a known one
  1  otherwise
  2  the file cannot be used

keys of the JSON report:
  library, ok                the path, and whether the exit status is 0
  pyforq_matches_definition  the verdict on pyforq alone
  routines                   for each routine's name:
    status                   "present" or "absent"
    calls, agree             how many were made, and agree in all three ways
    pyforq_agrees            in how many pyforq agrees with the definition
    pyforq_difference, library_difference
                             the largest finite one from the definition, or null
    mutual_difference        the largest between the two, where the library is right
  departures                 a list of routine, call, mask, known, outcome, difference
  error                      with exit status 2, the cause, in place of the results
"""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command in `arguments`, or else in `sys.argv`, and return its exit status."""
    parser = argparse.ArgumentParser(prog="pyforq", description="Partial traces, computed in Fortran.")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("info", help="print the version, compiler, instruction set and threads")
    crosscheck = commands.add_parser(
        "crosscheck",
        help="compare pyforq, a LibForQ shared library and the definition",
        description="Compare pyforq, a LibForQ shared library and the definition on seeded inputs.",
        epilog=_CROSSCHECK_HELP,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    crosscheck.add_argument("--library", required=True, metavar="PATH", help="a shared library that you have built")
    crosscheck.add_argument("--all", action="store_true", help="list every departure, however long that gets")
    crosscheck.add_argument("--json", action="store_true", help="print the report as JSON")
    crosscheck.add_argument(
        "--timeout",
        type=float,
        default=TIMEOUT,
        metavar="SECONDS",
        help="limit on one call (default: %(default)g)",
    )
    options = parser.parse_args(arguments)
    if options.command == "info":
        return _info()
    try:
        check_timeout(options.timeout)
    except ValueError as error:
        crosscheck.error(str(error))
    return _crosscheck(options.library, options.timeout, options.json, options.all)


def _info() -> int:
    """Print the version, the compiler, the instruction set and the threads, and return the exit status."""
    runtime = extension.runtime()
    print(f"pyforq {extension.VERSION}")
    print(f"compiler: {extension.COMPILER}")
    print(f"instruction set: {runtime.instruction_set} (available: {', '.join(runtime.available)})")
    print(f"threads: {runtime.threads} ({'OpenMP' if runtime.openmp else 'built without OpenMP'})")
    print(f"NumPy {np.__version__}, Python {sys.version.split()[0]}")
    return 0


def _crosscheck(library: str, timeout: float, as_json: bool, lists_all: bool) -> int:
    """Print the report on a LibForQ library, and return the exit status that `--help` describes."""
    try:
        report = survey(library, timeout)
    except UnusableLibraryError as error:
        print(f"pyforq crosscheck: {error}", file=sys.stderr)
        if as_json:
            print(json.dumps({"library": library, "ok": False, "error": str(error)}))
        return 2
    text = json.dumps(report, indent=2, allow_nan=False) if as_json else as_text(report, lists_all)
    # On Windows, output that goes to a file has a small alphabet, which may lack some letters of the library's path.
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding))
    return 0 if report["ok"] else 1


if __name__ == "__main__":
    sys.exit(main())
