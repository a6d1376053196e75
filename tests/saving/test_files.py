import json
import math
import os
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pacalpy import (
    AccuracyWarning,
    Between,
    DependenceWarning,
    DiscreteDistr,
    FunDistr,
    Inf,
    NormalDistr,
    UniformDistr,
    cupid,
    load,
    save,
)

HERE = Path(__file__).parent


@pytest.fixture
def path(tmp_path):
    return tmp_path / "d.json"


def reloaded(d, path):
    save(d, path)
    return load(path)


def with_pole():
    return FunDistr(lambda x: 0.5 / np.sqrt(x), [0, 1])


def test_the_file_is_strict_json_with_public_names(path):
    x = cupid.Normal(1, 0.5)
    x.sym = "X"
    save(-x / (x | Between(0, Inf)), path)
    assert json.loads(path.read_text(), parse_constant=pytest.fail) == {
        "format": "pacalpy",
        "version": 1,
        "nodes": [
            {"kind": "cupid.Normal", "arguments": [1, 0.5], "name": "X"},
            {"kind": "-", "arguments": [{"node": 0}]},
            {"kind": "Between", "arguments": [{"node": 0}, 0, "inf"]},
            {"kind": "/", "arguments": [{"node": 1}, {"node": 2}]},
        ],
    }


def test_one_variable_stays_one_and_two_stay_two(path):
    x = UniformDistr()
    with pytest.warns(DependenceWarning):
        reloaded(x - x, path).mean()
    assert reloaded(x - UniformDistr(), path).var() == pytest.approx(1 / 6, rel=1e-13)


def test_pieces_keep_poles_tails_and_atoms(path):
    assert_allclose(reloaded(with_pole(), path).cdf([1e-100, 0.25]), [1e-50, 0.5], rtol=1e-12)
    heavy = reloaded(FunDistr(lambda x: 1 / (np.pi * (1 + x * x)), [-Inf, Inf]), path)
    assert heavy.sf(1e50) == pytest.approx(1e-50 / math.pi, rel=1e-12, abs=0)
    assert math.isnan(heavy.mean())

    class Coin(DiscreteDistr):
        pass

    total = reloaded(Coin([0.1, 0.2], [0.25, 0.75]), path) + 0.1
    assert total.pmf(0.3) == 0.75


def test_pieces_keep_their_error(path):
    save(with_pole(), path)
    state = json.loads(path.read_text())
    state["nodes"][0]["error"] |= {"absolute": 1e-4, "cause": "it was sampled"}
    path.write_text(json.dumps(state))
    with pytest.warns(AccuracyWarning, match="1.0e-04: it was sampled"):
        load(path).mean()


def test_a_deep_graph(path):
    total = UniformDistr()
    for _ in range(3000):
        total += 1
    assert len(reloaded(total, path).parameters()) == 3002


@pytest.mark.parametrize("name", ["version-1.json", "version-1.pickle"])
def test_version_1_loads_for_good(name):
    # -(X + F) * 2 + exp(N) + a mixture + a sum + a condition, where F has the density 2x.
    d = load(HERE / name) if name.endswith("json") else pickle.loads((HERE / name).read_bytes())
    mean = -(2 + 2 / 3) * 2 + math.exp(0.125) + (0.25 * 1.5 + 0.75 * 4) + 3 * 0.5 + 0.5
    assert d.mean() == pytest.approx(mean, rel=1e-12)


def test_a_failed_write_leaves_the_old_file(path, monkeypatch):
    save(UniformDistr(), path)

    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=r"No space left.*d\.json"):
        save(NormalDistr(), path)
    assert list(path.parent.iterdir()) == [path]
    assert load(path).mean() == 0.5


def test_saving_keeps_a_link_and_the_permissions(path):
    path.touch(0o640)
    (link := path.with_name("link")).symlink_to(path)
    save(UniformDistr(), link)
    assert (link.is_symlink(), path.stat().st_mode & 0o777, load(path).mean()) == (True, 0o640, 0.5)


def test_every_cut_is_noticed(path):
    save(NormalDistr() + 1, path)
    text = path.read_text().rstrip()
    for length in range(len(text)):
        path.write_text(text[:length])
        with pytest.raises(ValueError, match="cut off"):
            load(path)


def holding(*nodes):
    return json.dumps({"format": "pacalpy", "version": 1, "nodes": nodes})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n1,2\n", "not written by pacalpy"),
        ('{"nodes": []}', "not written by pacalpy"),
        ("[" * 100_000, "not written by pacalpy"),
        ('{"format": "pacalpy", "version": 2}', "version 2.*Upgrade"),
        (holding(), "damaged"),
        (holding({"kind": "os.system", "arguments": []}), "'os.system' is not known"),
        (holding({"kind": "load", "arguments": []}), "'load' is not known"),
        (holding({"kind": "scipy.stats.describe", "arguments": []}), "this SciPy has no"),
        (holding({"kind": "object", "object": 0}), "no object 0"),
        (holding({"kind": "cupid.List", "arguments": ["data.txt"]}), "cannot be 'data.txt'"),
        (holding({"kind": "exp", "arguments": [{"node": 0}]}), "no node 0 before"),
        (holding({"kind": "+", "arguments": [1]}), "takes 2 arguments"),
        (holding({"kind": "NormalDistr", "arguments": [0, -1]}), "node 0: .*sigma"),
    ],
    ids=lambda value: value[-30:],
)
def test_other_files_are_refused(path, text, message):
    path.write_text(text)
    with pytest.raises(ValueError, match=message):
        load(path)


@pytest.mark.parametrize(
    ("part", "change"),
    [
        ("density", {"support": []}),
        ("arm", {"panels": []}),
        ("arm", {"unit": 0}),
        ("arm", {"anchor": ["inf", 0]}),
        ("arm", {"end": [7, 0]}),
        ("panel", {"coefficients": [1.0] * 25}),
        ("panel", {"coefficients": ["nan"]}),
        ("panel", {"coefficients": [3.0]}),
        ("panel", {"stop": 1e-9}),
        ("panel", {"log_mass": "inf"}),
    ],
)
def test_damaged_pieces_never_reach_the_kernel(path, part, change):
    save(with_pole(), path)
    state = json.loads(path.read_text())
    density = state["nodes"][0]["density"]
    arm = density["arms"][0]
    {"density": density, "arm": arm, "panel": arm["panels"][0]}[part].update(change)
    path.write_text(json.dumps(state))
    with pytest.raises(ValueError, match="damaged at node 0"):
        load(path)
