"""Importing, `pyforq info`, and the messages for a broken installation."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pyforq
from pyforq._engine.native.extension import runtime

ROOT = Path(__file__).parents[2]
runs_a_shell_script = pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot run a script as a compiler")


@pytest.mark.parametrize("isa", runtime().available)
def test_info_shows_the_instruction_set_that_was_asked_for(python, isa):
    lines = python(["-m", "pyforq", "info"], PYFORQ_CPU=isa, OMP_NUM_THREADS="1").stdout.splitlines()
    assert lines[0] == f"pyforq {pyforq.__version__}"
    assert lines[1].startswith("compiler: gfortran ")
    assert lines[2].startswith(f"instruction set: {isa} ")
    assert lines[3].startswith("threads: 1 ")


def test_an_unknown_instruction_set_or_maker_is_reported(python):
    assert "PYFORQ_MAKER='via' is not one of intel, amd" in python("import pyforq", PYFORQ_MAKER="via").stderr
    assert "PYFORQ_CPU='mmx' is not one of baseline" in python("import pyforq", PYFORQ_CPU="mmx").stderr


def test_importing_loads_no_optional_library_and_leaves_the_environment(python):
    code = """
        import os, sys
        before = dict(os.environ)
        import pyforq
        pyforq.partial_trace([[1, 0], [0, 1]], 2, keep=0)
        print(dict(os.environ) == before, *{"scipy", "dask", "qutip", "qiskit", "matplotlib"} & set(sys.modules))
    """
    assert python(code).stdout.split() == ["True"]


def test_a_checkout_without_the_extension_says_to_leave_it(python, tmp_path):
    shutil.copytree(ROOT / "pyforq", tmp_path / "pyforq")
    numpy_home = Path(sys.modules["numpy"].__file__).parents[1]
    error = python(["-S", "-c", "import pyforq"], status=1, PYTHONPATH=str(numpy_home)).stderr.splitlines()[-1]
    assert error.startswith("ImportError: pyforq's Fortran extension")
    assert "shadows" in error
    assert "start Python from another folder" in error
    assert python("import os; os.mkdir('other'); os.chdir('other'); import pyforq; print('ok')").stdout == "ok\n"


def refusal_of(compiler):
    """What Meson prints as it fails to set up a build with this Fortran compiler."""
    pytest.importorskip("mesonbuild")
    command = [sys.executable, "-m", "mesonbuild.mesonmain", "setup", compiler.with_name("build"), ROOT]
    done = subprocess.run(command, env=os.environ | {"FC": str(compiler)}, capture_output=True, text=True)
    assert done.returncode != 0
    return done.stdout


def test_a_missing_gfortran_fails_the_build_with_advice(tmp_path):
    assert "apt-get install gfortran" in refusal_of(tmp_path / "no-gfortran")


@runs_a_shell_script
@pytest.mark.builds
def test_an_old_gfortran_fails_the_build_with_advice(tmp_path):
    wrapper = tmp_path / "gfortran"
    wrapper.write_text('#!/bin/sh\ngfortran "$@" | sed "s/define __GNUC__ .*/define __GNUC__ 8/"\n')
    wrapper.chmod(0o755)
    assert "needs gfortran 9 or later, but found 8." in refusal_of(wrapper)


@pytest.mark.slow
def test_the_quickstart_checks_itself_against_numpy(python):
    assert python([ROOT / "examples" / "quickstart.py"]).stdout.count("largest difference from NumPy") == 3


@runs_a_shell_script
@pytest.mark.builds
def test_a_c_compiler_that_refuses_openmp(meson, tmp_path):
    wrapper, build = tmp_path / "cc", tmp_path / "build"
    wrapper.write_text('#!/bin/sh\ncase " $* " in *" -fopenmp "*) exit 1 ;; esac\nexec cc "$@"\n')
    wrapper.chmod(0o755)
    meson("setup", build, ROOT, "-Dopenmp=enabled", "-Dcpu_variants=false", "-Doptimization=0", CC=str(wrapper))
    meson("compile", "-C", build)
    assert b"GOMP_parallel" in next(filter(Path.is_file, build.glob("pyforq/_fortran.*"))).read_bytes()
