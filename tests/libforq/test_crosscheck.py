"""The cross-check, on our own shared library and on stand-ins that go wrong in chosen ways."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from definition import assert_close, from_upper, random, trace_operator

import pyforq
from pyforq.__main__ import main
from pyforq.crosscheck import UnusableLibraryError, compare
from pyforq.crosscheck._cases import all_cases
from pyforq.crosscheck._survey import Departure, Report, RoutineSummary


@pytest.fixture
def build(tmp_path):
    def compiled(name, source, *flags):
        (tmp_path / name).write_text(source)
        subprocess.run(["gfortran", "-shared", "-fPIC", *flags, name, "-o", "library.so"], cwd=tmp_path, check=True)
        return tmp_path / "library.so"

    return compiled


@pytest.fixture
def stand_in(build):
    source = Path(__file__).with_name("stand_in.c").read_text("utf-8")
    return lambda when, fault: build("stand_in.c", source, f"-DWHEN={when}", f"-DFAULT={fault}")


@pytest.fixture
def crosscheck(capfd):
    def run(library, *options):
        capfd.readouterr()
        status = main(["crosscheck", "--library", str(library), "--json", *options])
        return status, json.loads(capfd.readouterr().out)

    return run


@pytest.fixture
def few_masks(monkeypatch):
    """Each call is a process of its own, so tests of one outcome stop at three subsystems."""
    monkeypatch.setattr("pyforq.crosscheck._cases._DIMS", (2, 3, 2))


def test_the_help_names_every_key_of_the_report(capfd):
    with pytest.raises(SystemExit):
        main(["crosscheck", "--help"])
    words = set(capfd.readouterr().out.replace(",", " ").split())
    assert {key for part in (Report, RoutineSummary, Departure) for key in part.__annotations__} <= words


def test_our_own_library_agrees_on_every_call(crosscheck, ours):
    status, report = crosscheck(ours)
    assert (status, report["ok"], report["departures"]) == (0, True, [])
    present = {name for name, routine in report["routines"].items() if routine["status"] == "present"}
    assert present == {name for name in pyforq.libforq.__all__ if name.startswith(("partial_tra", "bloch_reduce"))}
    assert set(report["routines"]) == set(pyforq.libforq.__all__)
    assert report["routines"]["partial_trace_he"]["agree"] == 126
    for name, routine in report["routines"].items():
        assert routine["pyforq_agrees"] == routine["calls"]
        assert routine["agree"] == (routine["calls"] if name in present else 0)


@pytest.mark.parametrize(
    ("fault", "outcome"),
    [("WRONG", "wrong numbers"), ("CRASH", "crashed (" + ("access" if sys.platform == "win32" else "Segmentation"))],
)
@pytest.mark.slow
def test_departures_on_the_known_masks_pass(crosscheck, stand_in, fault, outcome):
    status, report = crosscheck(stand_in("KNOWN", fault))
    assert status == 0
    assert report["routines"]["partial_trace"]["agree"] == 126 - 34
    assert [(d["known"], d["outcome"].startswith(outcome)) for d in report["departures"]] == [(True, True)] * 34


@pytest.mark.parametrize(
    ("fault", "outcome"),
    [
        ("NOT_A_NUMBER", "wrong numbers"),
        ("STOP", "stopped the program (status 0)"),
        ("HANG", "timed out after 2 s"),
    ],
)
def test_a_new_departure_fails(crosscheck, stand_in, few_masks, fault, outcome):
    status, report = crosscheck(stand_in("ONE_NEW", fault), "--timeout", "2")
    assert status == 1
    assert [(d["mask"], d["known"], d["outcome"]) for d in report["departures"]] == [([1, 0, 1], False, outcome)]


def test_a_bad_call_does_not_taint_the_next(crosscheck, stand_in, few_masks):
    status, report = crosscheck(stand_in("KNOWN", "POISON"))
    assert (status, report["departures"]) == (0, [])


def test_a_library_that_always_hangs_is_given_up_on(crosscheck, stand_in):
    status, report = crosscheck(stand_in("1", "HANG"), "--timeout", "0.2")
    outcomes = [departure["outcome"] for departure in report["departures"]]
    assert (status, outcomes.count("timed out after 0.2 s"), len(outcomes)) == (1, 6, 126)


def test_a_fault_in_pyforq_fails(crosscheck, build, monkeypatch):
    monkeypatch.setattr(pyforq.libforq, "coh_l1n", lambda d, rho: 0.0)
    status, report = crosscheck(build("empty.c", "void bloch_reduce_(void) {}"))
    assert (status, report["pyforq_matches_definition"]) == (1, False)


def test_functions_real_arguments_and_characters_follow_the_convention(crosscheck, build):
    source = """
        real(8) function purity(d, rho)
           integer :: d
           complex(8) :: rho(d, d)
           purity = sum(abs(rho)**2)
        end function
        real(8) function eentropy(psi, d, da, db, side)
           integer :: d, da, db
           complex(8) :: psi(d)
           character(*) :: side
           if (len(side) /= 1 .or. index("ab", side) == 0 .or. d /= da*db) call abort()
           eentropy = -1
        end function
        real(8) function shannon(d, pv)
           integer :: d
           real(8) :: pv(d)
           shannon = -sum(pv*log(pv))/log(2d0)
        end function
        subroutine ising_1d(n, h, ham)
           real(8) :: h
           complex(8) :: ham(0:2**n - 1, 0:2**n - 1)
           ham = 0
           do i = 0, 2**n - 1
              do j = 0, n - 1
                 ham(i, ieor(i, 2**j)) = -h
                 if (j > 0) ham(i, i) = ham(i, i) + merge(-0.5, 0.5, btest(i, j) .eqv. btest(i, j - 1))
              end do
           end do
        end subroutine
    """
    _, report = crosscheck(build("others.f90", source))
    assert [report["routines"][name]["agree"] for name in ("purity", "ising_1d", "shannon")] == [3, 3, 3]
    assert {(d["routine"], d["outcome"]) for d in report["departures"]} == {("eentropy", "wrong numbers")}


@pytest.mark.slow
def test_the_text_report(python, stand_in, tmp_path):
    library = shutil.copy(stand_in("(KNOWN || ONE_NEW)", "WRONG"), tmp_path / "ψ.so")
    text = python(["-m", "pyforq", "crosscheck", "--library", library.name], status=1, PYTHONIOENCODING="ascii").stdout
    assert "\\u03c8.so" in text
    lines = [" ".join(line.split()) for line in text.splitlines()]
    assert any(line.startswith("partial_trace 91/126") for line in lines)
    assert any(line.startswith("neumann absent") for line in lines)
    assert "known 26 partial traces: first and last both traced out" in lines
    assert lines[-2:] == [
        "NEW partial_trace mask 1 0 1: wrong numbers, off by 1.0e+00",
        "FAILED: pyforq matches the definition. The library has 1 NEW departure.",
    ]
    assert "chatter" not in text


@pytest.mark.slow
def test_the_report_fits_a_screen_unless_all_is_asked_for(stand_in, capfd):
    arguments = ["crosscheck", "--library", str(stand_in("1", "WRONG"))]
    assert main(arguments) == 1
    lines = capfd.readouterr().out.splitlines()
    assert (len(lines), "more that are NEW; --all" in lines[-2]) == (60, True)
    assert main([*arguments, "--all"]) == 1
    assert capfd.readouterr().out.count("partial_trace mask") == 126


def test_a_zero_concurrence_is_known_only_below_full_rank(crosscheck, build):
    source = "double concurrence_2qb_(void *rho) { return 0; } double eof_2qb_(void *rho) { return 0.001; }"
    _, report = crosscheck(build("zero.c", source))
    known = [(d["routine"], d["call"][-6:]) for d in report["departures"] if d["known"]]
    assert (len(report["departures"]), len(known)) == (26, 10)
    assert all(routine == "concurrence_2qb" and call != "rank 4" for routine, call in known)


def test_the_known_masks_are_the_recorded_ones():
    ours = {(case.routine, case.mask): case.has_faulty_mask for case in all_cases()}
    calls = map(json.loads, (Path(__file__).parents[1] / "data" / "cases.jsonl").read_text("utf-8").splitlines())
    for call in calls:
        if isinstance(mask := call["args"].get("ssys"), list):
            assert ours[call["routine"], tuple(mask)] == ("fault" in call)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "does not exist"),
        (b"!<arch>\n", "static archive"),
        (b"hello", "cannot be loaded as a shared library"),
    ],
)
def test_a_file_that_cannot_be_used(crosscheck, tmp_path, content, cause):
    if content:
        (tmp_path / "library").write_bytes(content)
    status, report = crosscheck(tmp_path / "library")
    assert status == 2
    assert cause in report["error"]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("int unrelated;", "none of the symbols"),
        ("__attribute__((constructor)) void load(void) { __builtin_abort(); }", "while it was being loaded"),
    ],
)
def test_a_library_that_cannot_be_used(python, build, source, cause):
    assert cause in python(["-m", "pyforq", "crosscheck", "--library", build("other.c", source)], status=2).stderr


@pytest.mark.parametrize("hermitian", [False, True])
def test_compare_on_a_matrix_of_ones_own(rng, ours, hermitian):
    rho = 1e9 * random(rng, (24, 24))
    result = pyforq.crosscheck.compare(ours, rho, [2, 3, 4], [0, 1, 0], hermitian=hermitian)
    assert (result.pyforq_agrees, result.library_agrees, result.known_fault, result.failure) == (True,) * 3 + (None,)
    for answer in (result.pyforq, result.library, result.definition):
        assert_close(answer, trace_operator(from_upper(rho) if hermitian else rho, [2, 3, 4], [1]))


def test_compare_survives_a_crash(stand_in):
    library = stand_in("KNOWN", "CRASH")
    result = compare(library, np.eye(8), 2, [0, 1, 0])
    assert (result.library, result.library_agrees, result.pyforq.tolist()) == (None, False, [[4, 0], [0, 4]])
    assert result.failure.startswith("crashed")
    with pytest.raises(UnusableLibraryError, match="partial_trace_he_"):
        compare(library, np.eye(8), 2, [0, 1, 0], hermitian=True)
    with pytest.raises(ValueError, match="timeout"):
        compare(library, np.eye(8), 2, [0, 1, 0], timeout=0)


def test_entries_left_unwritten_are_a_departure(build):
    library = build("lazy.c", "void partial_trace_(double *rho, int *d, int *i, int *n, int *m, int *k, double *r) {}")
    assert not compare(library, np.zeros((4, 4)), 2, [1, 0]).library_agrees
