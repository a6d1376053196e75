"""Seeded tables in many dialects: known values go in, and come out unless the reader objects."""

import random
import warnings
from typing import NamedTuple

import pytest

from pacalpy._reading import formats
from pacalpy._reading.text import Document

DELIMITERS = [",", ",", ";", "\t", " ", "   ", "|", ", "]
UNITS = {"rt": "ms", "trial": "-", "mass": "kg", "speed": "m/s", "who": "-", "note": "-"}
TITLES = [
    ["Session 3", ""],
    ["Logger 12", "Serial: 4471", "Rate: 50 Hz", ""],
    ["# made on 3 May, by Al", "# 2 sessions; 40 trials"],
    ["% exported"],
]
COMMENTS = ["# second day", "# day 2, after lunch", "#paused", "% recalibrated", '// 5" disc', "#"]
MISSING = ["NA", "NaN", "nan", "N/A", "#N/A", "null", "NULL", ".", "<NA>", "None", ""]
SLIPS = ["4l2", "l.5", "O.5", "1.2.3", "12x", "1#5", "1e", "--5"]
WORD_SLIPS = ["l", "S", "oops", "#2.5", "%2.5"]  # in the first line, these pass for a header
NOTES = ["ok", "a;b", "a,b", "a|b", "two words", "No. #4", "#red", "per %"]


class Sample(NamedTuple):
    text: str
    column: str
    values: list[float] | None  # None if a slip leaves no right answer
    skipped: int


def sample_of(seed, with_slip=False):
    rng = random.Random(seed)

    def chance(probability):
        return rng.random() < probability

    delimiter = rng.choice(DELIMITERS)
    is_spaced, mark = not delimiter.strip(" "), "," if chance(0.2) else "."
    style = rng.choice(["plain", "plain", "R", "R unquoted", "index", "savetxt", "label", "none"])
    names = ["rt", *rng.sample(sorted(UNITS.keys() - {"rt"}), rng.choice([0, 1, 1, 2, 3]))]
    rng.shuffle(names)
    place, count = names.index("rt"), rng.choice([3, 5, 12] if with_slip else [2, 3, 5, 12])
    digits = rng.choice([0, 1, 2, 4])

    def quoted(text, always=False):
        is_needed = (delimiter.strip(" ") or " ") in text or (is_spaced and not text)
        return f'"{text}"' if always or is_needed else text

    def cell(name, row):
        if name in ("who", "note"):
            return quoted(rng.choice(NOTES if name == "note" else ["Al", "Bo"]), style == "R")
        if name == "trial":
            return str(row + 1)
        return quoted(f"{rng.uniform(-50, 900):.{digits}f}".replace(".", mark))

    rows = [[cell(name, row) for name in names] for row in range(count)]
    values = [float(row[place].strip('"').replace(",", ".")) for row in rows]
    gaps = [row for row in range(count) if chance(0.3)][: count - 1] if chance(0.3) else []
    for row in gaps:  # an empty cell leaves an empty row, or one that passes for a title
        is_lost = is_spaced or len(names) == 1 or (style in ("none", "savetxt") and row == 0)
        rows[row][place] = rng.choice(MISSING[: -1 if is_lost else None])
    is_named = style != "none" and chance(0.8)
    if with_slip:
        row = rng.randrange(count)
        may_be_header = row == 0 and style in ("none", "savetxt") and not is_named
        rows[row] = [text.replace("#red", "red") for text in rows[row]]  # "#red oops" is a comment
        rows[row][place] = rng.choice(SLIPS if may_be_header else SLIPS + WORD_SLIPS)

    header = [quoted(name, style == "R") for name in names]
    units = [f"[{UNITS[name]}]" for name in names] if chance(0.3) else [UNITS[n] for n in names]
    if style in ("R", "R unquoted", "index"):
        rows = [[quoted(str(i), style == "R"), *row] for i, row in enumerate(rows, 1)]
        header = [quoted(""), *header] if style == "index" else header
    lines = [*rng.choice(TITLES)] if chance(0.3) else []
    if style != "none":
        lines.append({"savetxt": "# ", "label": "Data:  "}.get(style, "") + delimiter.join(header))
        if style in ("plain", "savetxt", "label") and chance(0.4):
            lines.append("# " * (style == "savetxt") + delimiter.join(units))
        if chance(0.1):
            lines.append("-" * 12)
    between, trailing = rng.choice([0, 0, 0.3]), rng.choice([0, 0, 0, 0.3, 1])
    for row in rows:
        lines += [rng.choice(COMMENTS)] * chance(between)
        lines.append(delimiter.join(row) + f" {rng.choice(COMMENTS[:2])}" * chance(trailing))
    lines += [rng.choice(COMMENTS)] * chance(between)

    column = "rt"
    if not is_named:
        is_alone = not {"trial", "mass", "speed"} & set(names) and len(rows[0]) == len(names)
        column = "" if is_alone else str(place + 1 + len(rows[0]) - len(names))
    kept = [value for row, value in enumerate(values) if row not in gaps]
    return Sample("\n".join(lines) + "\n", column, None if with_slip else kept, len(gaps))


def outcome_of(sample):
    """The values, or None if it is refused; and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            values = formats.observations(Document("f", sample.text), sample.column, None, "skip")
        except ValueError:
            return None, []
    return values.tolist(), [str(warning.message) for warning in caught]


@pytest.mark.parametrize("with_slip", [False, True])
def test_no_table_is_misread_in_silence(with_slip):
    for seed in range(1000):
        sample = sample_of(seed, with_slip)
        values, messages = outcome_of(sample)
        if values is not None and all("missing value" in message for message in messages):
            assert values == sample.values, sample
            counts = [int(message.split()[1]) for message in messages]
            assert sum(counts) == sample.skipped, sample


def test_nearly_every_sound_table_is_read():
    # The rest can be read in two ways, as 1,5,7 can below two headings.
    samples = [sample_of(seed) for seed in range(1000)]
    assert sum(outcome_of(sample)[0] == sample.values for sample in samples) >= 950
