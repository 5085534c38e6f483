import os
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=150,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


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
            env=os.environ | environment,
            capture_output=True,
            text=True,
            timeout=600,
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done

    return run


@pytest.fixture(scope="session")
def library_prefix(tmp_path_factory):
    """Where our Fortran is installed on its own, as the docs say to build it."""
    prefix, build = tmp_path_factory.mktemp("prefix"), tmp_path_factory.mktemp("build")
    meson = [sys.executable, "-m", "mesonbuild.mesonmain"]
    options = ["-Dpython=false", f"--prefix={prefix}", "--libdir=lib"]
    environment = os.environ | {"PATH": os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"]}
    subprocess.run([*meson, "setup", build, Path(__file__).parents[1], *options], check=True, env=environment)
    subprocess.run([*meson, "install", "-C", build], check=True, env=environment)
    return prefix
