import os
import signal
import subprocess
import sys
import textwrap
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import pyforq

# The tests share the benchmarks' inputs. With the checkout on the path, its sources would hide an installed pyforq.
_benchmarks = spec_from_file_location("benchmarks", Path(__file__).parents[1] / "benchmarks" / "__init__.py")
sys.modules.setdefault("benchmarks", module_from_spec(_benchmarks))

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=150,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("quick", settings.get_profile("seeded"), max_examples=50)


@pytest.fixture
def rng():
    return np.random.default_rng(20170105)


@pytest.fixture
def python(tmp_path):
    """Run code, or a list of arguments, in a new interpreter outside the checkout."""

    def run(code, status=0, **environment):
        arguments = ["-c", textwrap.dedent(code)] if isinstance(code, str) else code
        done = subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=tmp_path,
            env=os.environ | {"PYTHONIOENCODING": "utf-8"} | environment,
            capture_output=True,
            encoding="utf-8",
            timeout=600,
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done

    return run


def pytest_configure(config):
    # A shell's background job ignores Ctrl-C, and so would the processes that the tests interrupt.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if getattr(config.option, "numprocesses", None):
        # The workers inherit this. Idle BLAS threads spin, which slows the other workers a hundredfold.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    settings.load_profile("seeded" if config.getoption("--all") else "quick")


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="also other builds, slow tests and more random cases")
    parser.addoption("--matrices", type=int, metavar="N", help="how many small matrices test_convergence.py takes")
    parser.addoption("--built-in", type=Path, metavar="FOLDER", help="Meson's build folder, which has libpyforq")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    if config.getoption("--all"):
        # One worker takes all the tests of the shared library, so that it is built once.
        for item in items:
            if "library" in item.fixturenames:
                item.add_marker(pytest.mark.xdist_group("library"))
    else:
        later = {item for item in items if item.get_closest_marker("builds") or item.get_closest_marker("slow")}
        config.hook.pytest_deselected(items=list(later))
        items[:] = [item for item in items if item not in later]


@pytest.fixture(scope="session")
def meson():
    environment = os.environ | {"PATH": os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"]}

    def run(*arguments, **variables):
        command = [sys.executable, "-m", "mesonbuild.mesonmain", *arguments]
        subprocess.run(command, check=True, env=environment | variables)

    return run


@pytest.fixture(scope="session")
def library(request, meson, tmp_path_factory):
    """The folder of libpyforq, and the flags that link to it.

    An editable build links the library from the objects that it has anyway, and --built-in names another such build.
    Without one, and with --all, the library is built and installed as the docs say.
    """
    if build := request.config.getoption("--built-in"):
        return build, [f"-L{build}", "-lpyforq"]
    build = Path(pyforq._fortran.__file__).parents[1]
    if (build / "build.ninja").exists() and not request.config.getoption("--all"):
        return build, [f"-L{build}", "-lpyforq"]
    prefix, build = tmp_path_factory.mktemp("prefix"), tmp_path_factory.mktemp("build")
    meson("setup", build, Path(__file__).parents[1], "-Dpython=false", f"--prefix={prefix}", "--libdir=lib")
    meson("install", "-C", build)
    environment = os.environ | {"PKG_CONFIG_PATH": str(prefix / "lib" / "pkgconfig")}
    flags = subprocess.check_output(["pkg-config", "--libs", "pyforq"], env=environment, text=True)
    return prefix / "lib", flags.split()


@pytest.fixture(scope="session")
def ours(library):
    return next(path for path in library[0].glob("libpyforq*") if path.suffix in (".so", ".dylib", ".dll"))


@pytest.fixture
def slice_size(monkeypatch):
    """A function that sets the most entries in a slice of a stack, and in a list that is copied whole."""

    def set_to(entries):
        for name in ("LIGHT", "KET", "MATRIX", "OUTER", "OUTER_KET"):
            monkeypatch.setattr(f"pyforq._engine.stacks.slicing._{name}_ENTRIES", entries)
        monkeypatch.setattr("pyforq._adapters.measuring._calls", {})
        monkeypatch.setattr("pyforq._engine.stacks._SHORT_ENTRIES", entries)
        monkeypatch.setattr("pyforq._adapters.containers.lists.MAX_LOADED_ENTRIES", entries)

    return set_to
