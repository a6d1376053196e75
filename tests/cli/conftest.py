import json
from typing import NamedTuple

import pytest

from pacalpy._cli.main import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(capsys):
    """The command, in this process."""
    return lambda *words: Outcome(main(words), *capsys.readouterr())


@pytest.fixture
def answer(run):
    def parsed(*words):
        status, out, err = run(*words, "--json")
        assert (status, err) == (0, "")
        return json.loads(out, parse_constant=pytest.fail)

    return parsed


@pytest.fixture
def refusal(run):
    def line(*words):
        status, out, err = run(*words)
        assert (status, out, err.count("\n")) == (2, "", 1)
        return err

    return line
