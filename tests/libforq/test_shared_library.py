"""Fortran programs linked to the shared library."""

import os
import subprocess
from pathlib import Path

import pytest


@pytest.fixture
def run_program(library, tmp_path):
    def run(source, *flags):
        folder, libs = library
        command = ["gfortran", *flags, source, *libs, f"-Wl,-rpath,{folder}", "-o", "program.exe"]
        subprocess.run(command, cwd=tmp_path, check=True)
        environment = os.environ | {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}"}  # where Windows looks for DLLs
        return subprocess.run(
            [tmp_path / "program.exe"], env=environment, capture_output=True, text=True, check=True, timeout=60
        )

    return run


def test_the_example_keeps_the_middle_qubit_of_a_w_state(run_program):
    printed = run_program(Path(__file__).parents[2] / "examples" / "relink.f90").stdout
    assert [float(number) for number in printed.split()] == pytest.approx([2 / 3, 0, 0, 1 / 3], abs=1e-6)


def test_bad_arguments_give_a_message_and_nan(run_program, tmp_path):
    (tmp_path / "bad.f90").write_text("""
        complex(8) :: rho(4, 4) = 1, r(2, 2, 9) = 0
        call partial_trace(rho, 4, [2, 3], 2, [1, 0], 2, r(1, 1, 1))
        call partial_trace(rho, 4, [2, 2], 2, [1, 1], 2, r(1, 1, 2))
        call partial_trace_he(rho, 4, [2, 2], 2, [2, 0], 2, r(1, 1, 3))
        call partial_trace_a(rho, 0, 2, r(1, 1, 4))
        call partial_trace(rho, 4, [2, 2], 0, [1, 0], 2, r(1, 1, 5))
        call partial_transpose(4, rho, r(1, 1, 6), 2, [2, 2], [0, 2])
        print *, count(isnan(real(r)))
        end
    """)
    done = run_program("bad.f90")
    assert done.stdout.split() == ["36"]
    causes = [
        "partial_trace: d must",
        "dr must",
        "partial_trace_he: ssys must",
        "at least 1",
        "must be a subsystem",
        "partial_transpose: ssys must",
    ]
    assert all(cause in line for cause, line in zip(causes, done.stderr.splitlines(), strict=True))


def test_calls_from_inside_the_programs_own_parallel_loop(run_program, tmp_path):
    (tmp_path / "nested.f90").write_text("""
        complex(8), allocatable :: rho(:, :), r(:, :, :)
        allocate (rho(512, 512), r(256, 256, 8))
        rho = (1, 2)
        r = 0
        !$omp parallel do num_threads(3)
        do i = 1, 8
           if (i <= 4) call partial_trace_b(rho, 256, 2, r(1, 1, i))
           if (i > 4) call partial_trace_a(rho, 2, 32, r(1, 1, i))
        end do
        print *, count(r == (2, 4))
        end
    """)
    assert int(run_program("nested.f90", "-fopenmp").stdout) == 4 * 256**2 + 4 * 32**2
