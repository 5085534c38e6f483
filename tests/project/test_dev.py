"""How `./dev` chooses its Python, with stand-ins for Python on the path."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="./dev is a Bash script")
ROOT = Path(__file__).parents[2]
# One that is too old fails the check of its version. A new one makes a .venv whose Python does nothing but fail in pip.
OLD = "#!/bin/sh\nexit 1\n"
NEW = """#!/bin/sh
case "$*" in
  *_base_executable*) echo "$0" ;;
  *base_prefix*) echo NAME ;;
  *"-m venv"*) rm -rf .venv; mkdir -p .venv/bin; cp "$0" .venv/bin/python; echo "made by NAME" ;;
  *"pip install"*) exit 7 ;;
esac
"""


@pytest.fixture
def dev(tmp_path):
    for name in ("dev", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / "bin").mkdir()
    for tool in ("bash", "env", "dirname", "cat", "cksum", "rm", "mkdir", "cp", "grep"):
        (tmp_path / "bin" / tool).symlink_to(shutil.which(tool))

    def run(pythons, **environment):
        for name, script in pythons.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(script.replace("NAME", Path(name).name))
            (tmp_path / name).chmod(0o755)
        environment["PATH"] = os.fspath(tmp_path / "bin")
        return subprocess.run(["./dev", "build"], cwd=tmp_path, env=environment, capture_output=True, text=True)

    return run


def test_an_old_python_is_refused_with_advice_that_works(dev, tmp_path):
    refused = dev({"bin/python3": OLD})
    assert "PYTHON=/path/to/python3.12 ./dev build" in refused.stderr
    assert not (tmp_path / ".venv").exists()
    assert "made by mine" in dev({"elsewhere/mine": NEW}, PYTHON=str(tmp_path / "elsewhere" / "mine")).stdout


def test_a_newer_python_on_the_path_is_found_unless_another_is_named(dev):
    assert "PYTHON=python3 is older" in dev({"bin/python3": OLD, "bin/python3.12": NEW}, PYTHON="python3").stderr
    assert "made by python3.12" in dev({}).stdout


def test_an_environment_that_an_old_python_has_stamped_is_replaced(dev, tmp_path):
    (tmp_path / ".venv").mkdir()
    stamp = subprocess.check_output("{ cat pyproject.toml; pwd; } | cksum", shell=True, cwd=tmp_path)
    (tmp_path / ".venv" / "pip.done").write_bytes(stamp)
    assert "made by python3.11" in dev({".venv/bin/python": OLD, "bin/python3": OLD, "bin/python3.11": NEW}).stdout
