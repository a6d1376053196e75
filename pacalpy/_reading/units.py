"""Units in a row or in a column, and how they are told from slips and from labels."""

import re
from collections import Counter
from collections.abc import Iterable
from enum import Enum

from pacalpy._reading.cells import SPACES, Columns, Row
from pacalpy._reading.numerals import is_missing, looks_numeric

_PREFIX = "[fpnuµμmcdhkKMGT]?"
_SYMBOLS = (
    "m|g|s|sec|A|K|mol|cd|Hz|N|Pa|J|W|C|V|F|S|Wb|T|H|lm|lx|Bq|Gy|Sv|L|l|M|eV|Da|bar|rad|sr|Ω|Ω|"
    "[Oo]hms?|Wh|Ah|VA|Nm|cal|B|bit|bps|Torr|t"
)
_WORDS = (
    r"(?:nano|micro|milli|centi|kilo|mega)?(?:seconds?|secs?|met(?:er|re)s?|grams?|volts?|amps?|"
    r"amperes?|watts?|lit(?:er|re)s?|newtons?|joules?|pascals?|hertz|bytes?)|msecs?|mins?|minutes?|"
    r"h|hrs?|hours?|d|days?|wk|weeks?|months?|yrs?|years?|[°º] ?[cfk]?|deg(?:rees?)?[ _]?[cfk]?|"
    r"celsius|fahrenheit|kelvin|radians?|in|inch(?:es)?|ft|feet|yd|mi|miles?|lbs?|lbf|oz|gal|psi|"
    r"ksi|atm|mmhg|mph|kph|kn|knots?|rpm|bpm|cps|cpm|fps|db[amv]?|pp[mbt]v?|%(?: ?rh)?|‰|percent|"
    r"pct|ph|å|px|pixels?|counts?|cts|a\.?u\.?|arb\.?(?: ?units?)?|usd|eur|gbp|[$€£¥]|unitless|"
    r"dimensionless|[ymdhs]{2,4}(?:[-/:. ][ymdhs]{2,4})+"
)
_FACTOR = rf"(?:{_PREFIX}(?:{_SYMBOLS})|(?i:{_WORDS}))(?:(?:\^|\*\*)?-?[1-4]|⁻?[¹²³⁴])?"
_UNIT = re.compile(rf"(?:1?/)?{_FACTOR}(?:[ ./*·]{_FACTOR}){{0,4}}")
_IN_BRACKETS = re.compile(r"\((.*)\)|\[(.*)\]")
_NO_UNIT = re.compile(r"-*|[\u2014#]|\[1\]|units?:?", re.IGNORECASE)
_LIKE_DIGITS = re.compile(r"[lSB]\d?")  # slips for 1, 5 and 8, as well as litre, siemens and byte
_UNIT_HEADING = re.compile(r"(?:.*[\W_])?(?:units?|uom)(?:[\W_].*)?", re.IGNORECASE)
_TEMPERATURES = {"C", "F", "K"}


class Units(Enum):
    """Whether a row holds units."""

    NO = 0
    PERHAPS = 1
    SURELY = 2


def _is_unit(cell: str) -> bool:
    if inner := _IN_BRACKETS.fullmatch(cell):
        text = (inner[1] or inner[2] or "").strip()
        is_word = not any(map(str.isdigit, text)) and not is_missing(text)
        return is_word or bool(_UNIT.fullmatch(text) or _NO_UNIT.fullmatch(text))
    return bool(_UNIT.fullmatch(cell)) and cell != "N/A"  # hardly newtons per ampere


def are_units(heading: str, cells: Iterable[str]) -> bool:
    """Of a column. Many labels are units too: M and F, A and B, the first of day and night."""
    counts = Counter(cell for cell in cells if not is_missing(cell))
    if _UNIT_HEADING.fullmatch(heading):
        return True
    known = {cell for cell in counts if _UNIT.fullmatch(cell.strip("()[]"))}
    if not known or 2 * sum(counts[cell] for cell in known) < counts.total():
        return False
    letters = {cell for cell in known if len(cell) == 1 and cell.isalpha()}
    if len(known) < len(counts):
        return known != letters and (len(known) > 1 or not heading)
    are_capitals = known == letters and all(map(str.isupper, known))
    return len(known) == 1 or not are_capitals or known <= _TEMPERATURES


def units_in(row: Row, columns: Columns) -> Units:
    """Any word may be a slip for a number, so only known units and words in brackets count."""
    is_aligned = columns.delimiter != SPACES or row.size == columns.width
    filled = {c: cell for c, cell in enumerate(row.cells) if not _NO_UNIT.fullmatch(cell)}
    held = [cell for c, cell in filled.items() if c in columns.numeric or not is_aligned]
    beside = [cell for c, cell in filled.items() if c not in columns.numeric and is_aligned]
    unknown = [cell for cell in held if not _is_unit(cell)]
    if (
        all(_LIKE_DIGITS.fullmatch(cell) or cell in unknown for cell in held)
        or any(is_missing(cell) or any(map(str.isdigit, cell)) for cell in unknown)
        or any(looks_numeric(cell) and not _is_unit(cell) for cell in beside)
    ):
        return Units.NO
    if unknown:
        return Units.PERHAPS if is_aligned else Units.NO
    is_one_letter = len(held) == 1 and len(held[0]) == 1 and held[0].isalpha()
    if not all(len(cell) > 1 and _is_unit(cell) for cell in beside):
        return Units.NO if is_one_letter else Units.PERHAPS
    return Units.PERHAPS if is_one_letter and columns.width == 1 else Units.SURELY
