"""Each way of writing a table gives the numbers of the clean file, or an error with the line."""

import io
import itertools

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from pacalpy._reading import formats
from pacalpy._reading.text import decoded, read_text

VALUES = [412.5, -398.25, 1250.75, 501.0]


def read(text, column="", decimal=None, encoding="utf-8"):
    return formats.observations(decoded("f", text.encode(encoding), column), column, decimal)


@pytest.mark.parametrize("delimiter", [",", ";", "\t", "  ", ", ", "|"])
@pytest.mark.parametrize("mark", [".", ","])
def test_exports(delimiter, mark):
    for minus, title, gap, ending in itertools.product(
        "-\u2212", ["", "Session 3\n\n"], ["", "\n", delimiter * 2 + "\n"], ["\n", "\r\n", "\r"]
    ):
        cells = [f"{value:g}".replace(".", mark).replace("-", minus) for value in VALUES]
        cells = [f'"{cell}"' if mark in delimiter else cell for cell in cells]
        rows = [delimiter.join(["Zoë", str(i), cell]) + "\n" for i, cell in enumerate(cells)]
        text = title + delimiter.join(["Who", "Trial", "RT"]) + "\n" + gap.join(rows) + gap
        assert_array_equal(read(text.replace("\n", ending), "rt"), VALUES)


@pytest.mark.parametrize(
    "encoding",
    ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850", "mac_roman"],
)
def test_encodings(encoding):
    text = "Größe;Gewicht\n1,5;7\n2,25;8\n"
    assert_array_equal(read(text, "GRÖSSE", encoding=encoding), [1.5, 2.25])


@pytest.mark.parametrize(
    ("text", "encoding"), [("время\n1.5\n-2\n", "cp1251"), ("µs\n1.5\n\u20132\n", "cp1252")]
)
def test_a_code_page_with_no_hint(text, encoding):
    assert_array_equal(read(text, encoding=encoding), [1.5, -2])


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("7", {}, [7]),
        ("1.234\n2.345\n", {}, [1.234, 2.345]),
        ("rt\n1,5\n2,25\n", {}, [1.5, 2.25]),
        ("1,5\n2\n", {}, [1.5, 2]),
        ("rt\n1,234\n2,5\n", {}, [1.234, 2.5]),
        ("a;b\n1,234;0,5\n", {"column": "a"}, [1.234]),
        ("rt\n1,234\n987\n", {"decimal": "."}, [1234, 987]),
        ("rt\n1,234\n987\n", {"decimal": ","}, [1.234, 987]),
        ('rt\n"1,234.5"\n"2,000"\n', {}, [1234.5, 2000]),
        ("rt;n\n1.234,5;1\n2.000;2\n", {"column": "rt"}, [1234.5, 2000]),
        ("rt\n1\u00a0234,5\n12,5\n", {}, [1234.5, 12.5]),
        ("1,51\n2,49\n", {"column": "2"}, [51, 49]),
        ("1,51\n2,49\n", {"column": "1"}, [1, 2]),
        ("sep=;\nname;rt\nAl;1,5\n", {}, [1.5]),
        ("day,rt\n2024-03-01,5\n2024-03-02,6\n", {}, [5, 6]),
        (",rt\n0,5\n1,6\n", {"column": "rt"}, [5, 6]),
        ("id,2019,2020\n1,5,7\n2,6,8\n", {"column": "2020"}, [7, 8]),
        ("# x y\n1 2\n3 4\n", {"column": "y"}, [2, 4]),
        ("Reaction time (ms)\n1e2\n.5\n1.5D1\n", {}, [100, 0.5, 15]),
        ("Experiment 3\n5\n6\n", {}, [5, 6]),
        ('note,rt\n"two\nlines",5\nx,6\n', {}, [5, 6]),
        ("rt,note\n5,\n6,late\n7,\n", {}, [5, 6, 7]),
        ("Trial 1,RT 1\n1,2\n3,4\n", {"column": "rt 1"}, [2, 4]),
        ("rt,\n5,\n6,\n", {}, [5, 6]),
        ("x,y\n1,\n2,5\n", {"column": "x"}, [1, 2]),
        ("5\n6\n\x1a", {}, [5, 6]),
    ],
)
def test_readings(text, options, expected):
    assert_array_equal(read(text, **options), expected)


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("rt\n987\n1,234\n", "", r"line 3: '1,234' may mean 1234 or 1\.234.*--decimal"),
        ("1,234\n2,345\n", "", "line 1: '1,234' may mean"),
        ("a;b\n1.234;0,5\n", "a", "line 2: '1.234' in column 1 may mean"),
        ("rt\n1.5\n2,5\n", "", "line 3: '2,5' should have a decimal point"),
        ("rt\n1.234\n12,5\n", "", "line 2: '1.234' may mean"),
        ("trial,rt\n1,5.5\n", "", r"line 1: .* 1 \(trial\), 2 \(rt\).*--column"),
        ("1,5.5\n2,6.5\n", "", "line 1: there are numbers in columns 1, 2"),
        ("id,rt\n1,412 ms\n2,398 ms\n", "", "line 1: there are numbers in columns"),
        ("trial,time\n1,5\n", "tme", "no column 'tme'.*Did you mean 'time'"),
        ("x,x\n1,5\n", "x", "same heading"),
        ("5\nabc\n6\n7\n", "", "line 2: 'abc' is not a number"),
        ("4l2\n5\n6\n", "", "line 1: '4l2' is not a number"),
        ("NA\n5\n6\n", "", "line 1: 'NA' is not a number"),
        ("rt\nabout 4\n5\n6\n", "", "line 2: 'about 4' has 2 cells"),
        ("rt\noops\n5\n6\n", "rt", "line 2: 'oops'"),
        ("5\n#N/A\n6\n", "", "line 2: '#N/A'"),
        ("5\nnan\n6\n", "", "line 2: 'nan'"),
        ("5\n1e999\n", "", "line 2: '1e999' is too large"),
        ("5\n1_000\n", "", "line 2: '1_000'"),
        ("5\n10²\n", "", "line 2: '10²'"),
        ("name,rt\nAl,\nBo,5\nCy,6\n", "", "line 2: the cell in column 2 is empty"),
        ("a\tb\tc\n1\t2\t3\n4\t\t6\n", "b", "line 3: the cell in column 2 is empty"),
        ("a b c\n1 2 3\n4 6\n7 8 9\n", "b", "line 3: '4 6' has 2 cells"),
        ("n,rt\n1,5\n2,6,5\n3,7\n4,8\n", "rt", "line 3: '2,6,5' has 3 cells"),
        ("n,rt\n1,5,5\n2,6,5\n", "rt", "line 1: the header has 2 cells"),
        ('rt,note\n5,a\n6,"b\n7,c\n', "rt", "line 3: a quotation mark"),
        ("rt note\n1 a\n2 \u200b\n3 c\n", "rt", "line 3: .* has 1 cell"),
        ("rt n\n1 4\n2 5\n3\u20036\n4 7\n", "rt", "line 4: .* has 1 cell"),
        ('size;rt\n5" disc;3\n;;"\n', "rt", "line 3: a quotation mark"),
        ("name,rt\nAl,5\nBo,6\nTotal,11\n", "", "line 4: the row 'Total'"),
        ('rt\n5\n"1\n', "", "line 3: '\"1' is not a number"),
        ('rt\n5\n"2"3\n4\n', "", "line 3: .* has 2 cells"),
        ("n;rt\n1;987\n2;1.234\n", "rt", "line 3: '1.234' in column 2 may mean"),
        ("id,2019\n1,5\n2,6\n", "", "there are numbers in columns"),
        ("rt\n", "", "line 1: there are no numbers"),
        ("\n \n", "", "holds no numbers"),
        ("5\n\x006\n7\n8\n", "", "line 2: there is a zero byte"),
        ("PK\x03\x04", "", "workbook"),
    ],
)
def test_doubts(text, column, message):
    with pytest.raises(ValueError, match=message):
        read(text, column)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,5\n2,25\n", "line 1: 1,5 was read as one number"),
        ("rt\noops\n1.5\n2.25\n", "line 2 was"),
    ],
)
def test_a_likely_reading_that_cannot_be_proven_is_announced(text, message):
    with pytest.warns(UserWarning, match=message):
        assert_array_equal(read(text), [1.5, 2.25])


@pytest.mark.parametrize(
    ("last", "message"), [("7;x", "'x' in column 2"), ("7;1,234", "may mean"), ("7;1;2", "3 cells")]
)
def test_a_fault_far_below_the_rows_that_set_the_layout(last, message):
    with pytest.raises(ValueError, match=f"line 2002: .*{message}"):
        read("n;rt\n" + "1;2.5\n" * 2000 + last, "rt")


def test_a_decimal_comma_first_met_far_down():
    assert read("n;rt\n" + "1;2\n" * 2000 + "7;2,5", "rt")[-2:].tolist() == [2, 2.5]


def test_every_digit_is_kept():
    values = np.random.default_rng(1).lognormal(0, 50, 1000)
    assert_array_equal(read("\n".join(map(repr, values.tolist()))), values)


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO("1\r\n2\r\n".encode("utf-16"))))
    assert read_text("-") == ("standard input", "1\n2\n")
