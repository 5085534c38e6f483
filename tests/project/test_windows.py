"""What only Windows needs of the extension, and the parts of Windows that pyforq relies on."""

import re
import shutil
import subprocess
import sys

import pytest

import pyforq
from pyforq._engine.native.extension import runtime

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="is about Windows")


def objdump(*options):
    if not shutil.which("objdump"):
        pytest.skip("needs objdump, which comes with gfortran")
    return subprocess.check_output(["objdump", *options, pyforq._fortran.__file__], text=True)


def test_the_extension_needs_only_windows_and_python():
    needed = re.findall(r"dll name: (\S+)\.dll", objdump("--private-headers").lower())
    assert "kernel32" in needed
    assert [name for name in needed if not re.fullmatch(r"kernel32|msvcrt|api-ms-win-.*|python3\d+", name)] == []


def test_no_wide_vector_is_moved_as_if_the_stack_were_aligned():
    # Such a move crashes only in some threads, and never under Wine, so this reads the machine code.
    code = objdump("--disassemble", "--no-show-raw-insn")
    moves = re.findall(r"\b(vmov(?:[au]p[sd]|dq[au]\d*)) +(?=.*%[yz]mm).*\(%r", code)
    assert moves or runtime().available == ("baseline",)
    assert {name for name in moves if name.startswith(("vmovap", "vmovdqa"))} == set()


def test_ctrl_c_at_a_console_stops_a_kernel(tmp_path):
    code = """if True:
        import ctypes, threading, numpy as np, pyforq
        kernel, out = ctypes.WinDLL("kernel32"), np.full((512, 512), np.nan)
        kernel.SetConsoleCtrlHandler(None, False)  # the process may have been told to ignore Ctrl-C
        threading.Timer(0.1, kernel.GenerateConsoleCtrlEvent, [0, 0]).start()
        try:
            pyforq.partial_trace(np.broadcast_to(1.0, 2**33), 2, keep=range(9), out=out)
        except KeyboardInterrupt:
            print(np.all(out == 2**24))
    """
    # The event goes to every process at a console, so this one has a hidden console of its own.
    printed = subprocess.check_output(
        [sys.executable, "-c", code], cwd=tmp_path, text=True, timeout=600, creationflags=subprocess.CREATE_NO_WINDOW
    )
    assert printed.split() == ["False"]
