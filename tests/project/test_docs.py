"""Every example in the README, the docs and the docstrings runs."""

import doctest
import re
import shutil
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pytest

import pyforq

ROOT = Path(__file__).parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
MODULES = [pyforq, pyforq.libforq, pyforq.paper, pyforq.crosscheck]
DOCSTRINGS = [test for module in MODULES for test in doctest.DocTestFinder().find(module) if test.examples]


def failures(test):
    return doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(test).failed


@pytest.mark.parametrize("test", DOCSTRINGS, ids=lambda test: test.name)
def test_docstring(test):
    test.globs = {"np": np, "pyforq": pyforq}
    assert failures(test) == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, tmp_path, monkeypatch, ours):
    text = page.read_text("utf-8")
    assert "```python" not in text, "write examples as ```pycon sessions, which are run"
    if sys.platform == "win32":  # PySCF has no build for Windows, so its sections are left out
        text = "".join(section for section in re.split(r"(?m)^(?=## )", text) if "from pyscf" not in section)
    shutil.copy(ours, tmp_path / "libforq.so")
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    examples = re.sub(r"^```.*", "", text, flags=re.MULTILINE)
    assert failures(doctest.DocTestParser().get_doctest(examples, {}, page.name, str(page), 0)) == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_front_page_lists_every_page():
    listed = re.findall(r"^- \[.+?\]\((.+?)\)", (ROOT / "docs" / "index.md").read_text("utf-8"), flags=re.MULTILINE)
    assert {(ROOT / "docs" / target).resolve() for target in [*listed, "index.md"]} == {
        page.resolve() for page in PAGES
    }


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.__name__)
def test_the_reference_lists_everything_public(module):
    blocks = re.findall(
        r"currentmodule:: (\S+)(.*?)```", (ROOT / "docs" / "api.md").read_text("utf-8"), flags=re.DOTALL
    )
    text = "".join(block for name, block in blocks if name == module.__name__)
    listed = re.findall(r"^ +(\w+)$", text, flags=re.MULTILINE)
    assert sorted(listed) == sorted(name for name in module.__all__ if callable(getattr(module, name)))
