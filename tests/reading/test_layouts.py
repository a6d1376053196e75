"""Lists, bins and probit triples."""

import pytest
from numpy.testing import assert_array_equal

from pacalpy import cupid
from pacalpy._reading import formats
from pacalpy._reading.text import Document


@pytest.fixture
def file(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "data.txt").write_bytes(text.encode(encoding))
        return tmp_path / "data.txt"

    return write


@pytest.mark.parametrize(
    "text",
    [
        "3\n2 0.25\n-1.5 0.125\n\n2 0.625\n",
        "Dice, second try\r\n3,\r\nx,p\r\n2,0.25\r\n-1.5,0.125\r\n,\r\n2,0.625\r\n",
        "3;\n2;0,25\n\u22121,5;0,125\n2;0,625\n",
        "3\n2 0,25\n-1,5 0,125\n2 0,625",
        "  3\n 2\t\t0.25\n-1.5 \t0.125\n 2\t\t0.625\n",
    ],
)
def test_list(file, text):
    assert cupid.List(file(text, "utf-16")).pmf([-1.5, 2]).tolist() == [0.125, 0.875]


@pytest.mark.parametrize(
    "text", ["-1 5 2\n0\n1.5\n2\n", "-1,5,2\n0,,\n1.5,,\n2,,\n", "Bins\n-1;5;2\n0;;\n1,5;;\n2;;\n"]
)
@pytest.mark.parametrize(
    ("kind", "numbers"),
    [
        (cupid.Histogram, [1.5, 2]),
        (cupid.BinCen, [1.5, 2]),
        (cupid.Polygon, [0, 1.5, 2]),
        (cupid.FreqPolygon, [0, 1.5, 2, 0]),
    ],
)
def test_bins(file, text, kind, numbers):
    assert repr(kind(str(file(text)))) == repr(kind(-1, 5, numbers))


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        (cupid.List, "1 0.5\n2 0.5\n", "line 1: the numbers should begin with the number"),
        (cupid.List, "3\n1 0.5\n2 0.5\n", "line 3: the file ends here after 2"),
        (cupid.List, "1\n1 0.5\n\n2 0.5\n", "line 4: this is one too many"),
        (cupid.List, "2.5\n1 0.5\n2 0.5\n", "line 1: .* whole number"),
        (cupid.List, "2\n1 0.5\n2 x\n", "line 3: 'x'"),
        (cupid.List, "2\n1 -0.5\n2 1.5\n", "line 2: a probability"),
        (cupid.List, "2\n1 0.5\n2 0.4\n", "line 3: the probabilities total 0.9"),
        (cupid.Histogram, "0 1 2\n1\n2\n3\n", "line 2: a placeholder 0"),
        (cupid.Polygon, "1 0 2\n1\n2\n3\n", "line 1: lo must be below hi"),
        (cupid.Polygon, "0 1 2\n1\n-2\n3\n", "line 3: .* negative"),
        (cupid.Polygon, "0 1 2\n1\n2\n3\n4\n", "line 5: this is one too many"),
        (cupid.Polygon, "0 1 2\n0\n0\n0\n", "line 2: .* no mass"),
    ],
)
def test_a_malformed_file_names_the_line(file, kind, text, message):
    with pytest.raises(ValueError, match=message):
        kind(file(text))


@pytest.mark.parametrize("kind", [cupid.Histogram, cupid.BinCen, cupid.Polygon, cupid.FreqPolygon])
def test_written_bins_come_back_exactly(tmp_path, kind):
    d = kind(-1 / 3, 1e3 / 7, [1.234, 1e-300, 2 / 3, 0.1])
    formula = repr(d)
    for d.sym in (None, "Polygon\n1 2 3" if kind is not cupid.Polygon else "h"):
        cupid.write_bins(d, tmp_path / "bins")
        assert repr(cupid.read_bins(tmp_path / "bins")) == formula


def test_the_label_is_only_a_label(file):
    assert type(cupid.read_bins(file("42\n0 1 1\n0\n1\n"))) is cupid.Polygon
    assert type(cupid.read_bins(file("ApprBinCen(1/0)\n0 1 1\n0\n1\n"))) is cupid.BinCen
    assert type(cupid.read_bins(file("BinCen\n0 1 1\n0\n1\n"), cupid.Polygon)) is cupid.Polygon


def test_only_bins_can_be_written(tmp_path):
    with pytest.raises(TypeError, match="ApprPolygon"):
        cupid.write_bins(cupid.Normal(0, 1), tmp_path / "bins")


@pytest.mark.parametrize(
    "text",
    [
        "1 100 200e-1\n2 120 105\n",
        "1,100,20\n2,120,105\n",
        "Dose;N;Hits\n1,0;100;20\n2,0;120;105\n",
        "SUCCESSES,id,Trials,Level\n20,7,100,1\n105,8,120,2\n",
        "trials,successes,dose\n100,20,1\n120,105,2\n",
    ],
)
def test_probit(text):
    assert_array_equal(formats.probit(Document("f", text)), [[1, 2], [100, 120], [20, 105]])


@pytest.mark.parametrize(
    ("text", "message"),
    [("1 10 2\n2 10 11\n", "line 2: the successes"), ("1 10\n2 10\n", "line 1: .* 3 numbers")],
)
def test_malformed_probit(text, message):
    with pytest.raises(ValueError, match=message):
        formats.probit(Document("f", text))
