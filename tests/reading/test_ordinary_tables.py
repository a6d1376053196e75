"""Row names, comments, labels, units and missing values, as other programs write them."""

import pytest
from numpy.testing import assert_array_equal

from pacalpy import cupid
from pacalpy.estimation import read_observations, read_probit

PREAMBLE = """Dataset Name:  Example
Data:          1 Response  (y = demand)
               2 Observations
               y = b1*x  +  e

  b1 =   1           100           2.1E+02  1.2E+01
  b2 =   1             0.75        5.4E-01  1.0E-01

Degrees of Freedom:                                4
Number of Observations:                            2

"""


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "data.txt").write_text(text, "utf-8")
        return tmp_path / "data.txt"

    return write


@pytest.mark.parametrize(
    ("text", "column"),
    [
        # R and pandas
        ('"id" "rt"\n"1" 7 412\n"2" 8 398\n', "rt"),
        ('"rt" "id"\n"Mazda RX4" 412 6\n"Hornet 4" 398 6\n', "rt"),
        ('"rt"\n"1" 412\n"2" 398\n', "rt"),
        ('"rt"\n"1" 412,0\n"2" 398,0\n', None),
        ('"id","rt"\n"1",7,412\n"2",8,398\n', "rt"),
        ('"rt"\t"n"\n"1"\t412\t\n"2"\t398\t5\n', "rt"),
        ('"";"rt"\n"1";412,0\n"2";398\n', None),
        (",rt\n0,412\n1,398\n", None),
        (",0\n0,412\n1,398\n", 2),
        # comments
        ("rt\n412\n# second day\n% 3 May\n  // 500\n398\n# mean 405\n", None),
        ("412 # first\n398 #second\n", None),
        ("n,rt\n1,412,# a, b\n# 2,500\n3,398 # day 2\n", "rt"),
        ("n,rt\n# a, b\n1,412\n2,398\n", "rt"),
        ("# run 5\n# n rt\n# - ms\n1 412\n2 398\n", "rt"),
        ("# n rt\n1.0e+00,4.12e+02\n2.0e+00,3.98e+02\n", "rt"),
        ("# 5 notes\n" * 500 + "412\n398\n", None),
        # what only looks like a comment
        ("id,rt\n#1,412\n#2,398\n", "rt"),
        ("id,rt\nRun # 1,412\nRun # 2,398\n", "rt"),
        ("1 412 #red Bo\n2 398 ok Al\n", 2),
        ("id\trt\ttag\na\t412\t#red\nb\t398\t#red\n", "rt"),
        ("%RH,n\n412,1\n398,2\n", "%RH"),
        ('note,rt\n"a\n# b",412\nc,398\n', "rt"),
        # labels and preambles
        (PREAMBLE + "Data:   y    x\n  412  1\n  398  2\n", "y"),
        (PREAMBLE + "Data:   y    x\n  412  1\n  398  2\n", 1),
        (PREAMBLE + "Data: Y\n--------\n  412\n  398\n", None),
        ("Data:,rt,n\n412,1\n398,2\n", "rt"),
        ("Columns: rt,n\n412,1\n398,2\n", "rt"),
        ("Points,2\nRate,1000\nGain,2\n\nrt\n412\n398\n", "rt"),
        ("Serial: 4471\nRate: 50 Hz\n\n1 412\n2 398\n", 2),
        # units
        ("name,rt\n-,ms\na,412\nb,398\n", "rt"),
        ("rt\nms\n412\n398\n", None),
        ("rt\n[furlongs]\n412\n398\n", "rt"),
        ("k\tT\tI\n1/s\t°C\tnA\n0\t412\t3\n1\t398\t4\n", "T"),
        ("s,t\nm,s\n412,1\n398,2\n", "s"),
        ("t (s) v (m/s)\n1 412\n2 398\n", "v"),
        # one delimiter inside the cells that another parts
        ("note,rt\na;b,412\nc;d,398\n", None),
        ("tags,rt\na;2,412\nb;3,398\n", "rt"),
        ("rt,tags\n412,a;2\n398,b;3\n", None),
        ("note\trt\na|b\t412\nc|d\t398\n", None),
        ("note;rt\na,b;412,0\nc,d;398,0\n", None),
    ],
    ids=lambda value: repr(value)[-40:],
)
def test_read_without_a_word(file, text, column):
    assert_array_equal(read_observations(file(text), column), [412, 398])


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("id rt\n1 7 412\n2 8 398\n", "rt", "line 1: .* row names"),
        ("rt\n1\t412\n2\t398\n", "rt", "line 1: .* row names"),
        ("id,rt\ntext,ms\na,412\nb,398\n", "rt", "line 2: .* a row of units"),
        ("id,rt\na,412\n#b,398\n", "rt", "line 3: .* read as data"),
        ("id,rt\na,412\n# b,5\nc,398\n", "rt", "line 3: .* as a comment"),
        ("id,rt\npractice,412\n\n1,398\n", "rt", "line 2: this was read as data"),
        ("rt,n,m\n412,1,2\n398,3\n", "rt", "line 3: .* has 2 cells"),
        ('rt\n412\n""\n398\n', "rt", "1 of 3 rows was left out"),
        ('rt\n""\n412\n398\n', "rt", r"1 of 3 rows was left out .*line 2"),
        ('""\n412\n398\n', None, r"1 of 3 rows was left out .*line 1"),
        ("rt\n412 ms\n398 s\n", None, "line 3: the unit .* from 'ms' to 's'"),
        ("412 ms\n398 Sek\n", None, "line 2: the unit"),
        ("412 s\n398 h\n", None, "line 2: the unit"),
        ("412 F\n398 K\n", None, "line 2: the unit"),
        ("$ 412\n€ 398\n", None, "line 2: the unit"),
        ("id,rt,in\n1,412,[ms]\n2,398,[s]\n", "rt", "line 3: the unit"),
        ("d,d_unit\n412,furlong\n398,league\n", "d", "line 3: the unit"),
        ("seen,rt\nSome,412\nAll,398\n", "rt", "line 3: the row 'All' .* may sum up"),
    ],
)
def test_read_with_a_warning(file, text, column, message):
    with pytest.warns(UserWarning, match=message):
        assert_array_equal(read_observations(file(text), column), [412, 398])


def test_a_unit_that_changes_far_down(file):
    with pytest.warns(UserWarning, match="line 1002: the unit"):
        read_observations(file("rt\n" + "412 ms\n" * 1000 + "1.2 s\n"))


@pytest.mark.parametrize(
    "text",
    [
        "rt,unit\n412,ms\n398,ms\n",
        "rt,sex\n412,M\n398,F\n",
        "rt,sex\n412,m\n398,f\n",
        "rt,shift\n412,day\n398,night\n",
        "mass,unit,rt\n1,kg,412\n2,g,398\n",
        "seen,rt\nAll,412\nAll,398\n",
        "who,rt\nAl,412\nAllan,398\n",
    ],
)
def test_labels_that_are_neither_mixed_units_nor_a_summary(file, text):
    assert_array_equal(read_observations(file(text), "rt"), [412, 398])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("g,rt\na,412\nb,398\nAll,810\n", "line 4: the row 'All' sums up"),
        ("g,h,rt\na,x,412\nb,y,398\nAll,,405.0\n\n", "line 4: the row 'All' sums up"),
        ("g,rt\na,412\nb,398\nTotal (n=2),810\n", "line 4: the row 'Total .* sums up"),
        ("rt\n1.5\n#2.5\n", "line 3: '#2.5' may be a row of data"),
        ("rt\nl\n2\n", "line 2: 'l' is not a number"),
        ("rt\nl # second day\n2\n", "line 2: 'l' is not a number"),
        ("id,rt\nAl,s\nBo,2\n", "line 2: 's' in column 2"),
        ("t,rt\ns,l.5\n1,2\n", "line 2: 'l.5' in column 2"),
        ("id,rt\n#1,5\n#2 6\n#3,7\n", "line 3: .* has 1 cell"),
        ("id,rt\na,1\nb 2\nc,3\n", "line 3: .* has 1 cell"),
        ("rt\n1\ninf\n", "line 3: 'inf' is not a number"),
        ("rt\n1\n#DIV/0!\n", "line 3: '#DIV/0!' is not a number"),
        ("rt\n1\n####\n2\n", "line 3: '####' is not a number"),
        ("rt\n1\n2\n-----\n3\n", "line 4: '-----' is not a number"),
        ("# rt n\n1 2\n# n rt\n3 4\n", "line 3: the headings come in another order"),
        ("n rt\n# rt calibrated\n1 2\n", "line 2: .* could each be the header"),
        ("Data: rt\n1\n2\n\nData: rt\n3\n", "line 5: "),
        ("a,1\nb,2\nid,rt\nc,3\n", "line 1: there is no column"),
        ("id,rt\n1,NA\n2,\n", "line 2: a value is missing here and in every row"),
    ],
)
def test_refused_even_where_rows_may_be_skipped(file, text, message):
    with pytest.raises(ValueError, match=message):
        read_observations(file(text), "rt", missing="skip")


@pytest.mark.parametrize("word", ["", "NA", "NaN", "n/a", "N/A", "#N/A", "<NA>", "NULL", ".", "-"])
def test_missing_values(file, word):
    path = file(f"rt,n\n{word},1\n412,{word}\n{word},3\n398,4\n")
    with pytest.raises(ValueError, match=r'line 2: .*--missing skip \(missing="skip"'):
        read_observations(path, "rt")
    with pytest.warns(UserWarning, match=r"2 of 4 rows were left out .*\(lines 2, 4\)"):
        assert_array_equal(read_observations(path, "rt", missing="skip"), [412, 398])


@pytest.mark.parametrize("read", [read_observations, read_probit])
def test_an_unknown_way_with_missing_values(file, read):
    with pytest.raises(ValueError, match="missing must be one of 'error', 'skip', got 'drop'"):
        read(file("1 2 1\n"), missing="drop")


@pytest.mark.parametrize(
    "text",
    [
        '"dose" "n" "hits"\n"1" 1 10 2\n"2" 3 10 5\n',
        ",dose,n,hits\n0,1,10,2\n1,3,10,5\n",
        "successes,trials,level\n-,-,dB\n2,10,1\n# a, b, c\n5,10,3\n",
        "My own data\n# successes trials level\n2 10 1\n5 10 3\n",
    ],
)
def test_probit(file, text):
    assert_array_equal(read_probit(file(text)), [[1, 3], [10, 10], [2, 5]])


def test_an_error_names_its_own_line_after_rows_were_skipped(file):
    with (
        pytest.warns(UserWarning, match="1 of 3"),
        pytest.raises(ValueError, match="line 4: the s"),
    ):
        read_probit(file("1 10 NA\n# note\n2 10 3\n3 10 11\n"), missing="skip")


def test_lists_and_bins(file):
    atoms = cupid.List(file("# 5\n2 # lines\nx p\nms -\n1 .25 # a\n# b\n2 .75\n"))
    assert atoms.pmf([1, 2]).tolist() == [0.25, 0.75]
    bins = cupid.read_bins(file("Polygon\n0 1 2 # lo hi n\n1\n# middle\n2\n3\n"))
    assert repr(bins) == repr(cupid.Polygon(0, 1, [1, 2, 3]))
    with pytest.raises(ValueError, match=r"line 3: 'NA' in column 2 is not a number\. Correct"):
        cupid.List(file("2\n1 .5\n2 NA\n"))
