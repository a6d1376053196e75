"""Every example in the README, the manual and the docstrings gives what it shows."""

import doctest
import importlib
import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parent.parent
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def with_examples(*patterns):
    paths = sorted(path for pattern in patterns for path in ROOT.glob(pattern))
    return [path.relative_to(ROOT) for path in paths if ">>>" in path.read_text("utf-8")]


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.mark.parametrize("page", with_examples("README.md", "docs/*.md"), ids=str)
def test_page(page):
    text = re.sub(r"(?m)^```.*$", "", (ROOT / page).read_text("utf-8"))
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    assert not doctest.DocTestRunner(optionflags=FLAGS).run(examples).failed


@pytest.mark.parametrize("source", with_examples("pacalpy/**/*.py"), ids=str)
def test_docstrings(source):
    name = ".".join(source.with_suffix("").parts).removesuffix(".__init__")
    assert not doctest.testmod(importlib.import_module(name), optionflags=FLAGS).failed
