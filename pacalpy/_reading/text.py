"""From a path to its text, whatever the encoding and the line endings."""

import codecs
import sys
from pathlib import Path
from typing import NamedTuple

from pacalpy._base.errors import warn
from pacalpy._base.files import Source, require_path

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What spreadsheets and editors on Windows, the Macintosh and DOS write, the commonest first.
_CODE_PAGES = (
    "cp1252", "cp1250", "cp1251", "mac_roman", "cp850", "cp1253", "cp1254", "cp1255", "cp1256",
    "cp1257", "cp1258", "cp874", "cp932", "gb18030", "cp949", "cp950", "cp866", "koi8_r",
    "iso8859_2", "iso8859_15",
)  # fmt: skip
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or an archive",
    b"\xd0\xcf\x11\xe0": "a workbook",
    b"\x1f\x8b": "compressed",
    b"%PDF": "a PDF",
}
_LINE_ENDS = ("\r\n", "\r", "\x85", "\u2028", "\u2029")


class Document(NamedTuple):
    name: str  # as errors call it
    text: str  # each line ends in \n

    def error(self, index: int, complaint: str) -> ValueError:
        """The error about a line, whose index is counted from 0."""
        return ValueError(f"{self.name}, line {index + 1}: {complaint}")

    def warn(self, index: int, doubt: str) -> None:
        warn(f"{self.name}, line {index + 1}: {doubt}")


def read_text(path: Source, expected: str = "") -> Document:
    """The text of a file, or of standard input for "-".

    A code page is not marked in the file. One in which `expected` occurs is preferred.
    """
    if path != "-":
        name = require_path(path)
        return decoded(name, Path(name).read_bytes(), expected)
    if sys.stdin is None:
        raise ValueError("There is no standard input to read. Give a path in place of '-'.")
    data = sys.stdin.buffer.read() if hasattr(sys.stdin, "buffer") else sys.stdin.read().encode()
    return decoded("standard input", data, expected)


def decoded(name: str, data: bytes, expected: str = "") -> Document:
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise ValueError(f"{name} is {kind}, not text. Export or unpack it as CSV or text.")
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding or data.startswith(codecs.BOM_UTF8):
            line = data[: error.start].decode(encoding or "utf-8", "replace").count("\n")
            complaint = f"this is not valid {error.encoding}. The file is cut off or damaged."
            raise Document(name, "").error(line, complaint) from None
        text = data.decode(_code_page(data, expected), "replace")
    text = text.replace("\ufeff", "").rstrip("\x1a")  # DOS ends a file with Ctrl-Z
    for ending in ("\r\r\n", *_LINE_ENDS):
        if ending[0] in text:
            text = text.replace(ending, "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0"))
        raise Document(name, "").error(line, "there is a zero byte, so this is not a text file.")
    return Document(name, text)


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by the mark, or else by the zero bytes that pad digits and letters."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:4000]
    padded = tuple(2 * start[i::4].count(0) > len(start[i::4]) for i in range(4))
    if len(start) < 4:
        return None
    return {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }.get(padded)  # type: ignore[arg-type]


def _code_page(data: bytes, expected: str) -> str:
    """Digits are the same in all of them, so a wrong guess can garble a word but not a number."""
    from charset_normalizer import from_bytes

    telling = b"\n".join(line for line in data.splitlines() if not line.isascii())[:100_000]
    if not expected.isascii():
        for page in _CODE_PAGES:
            if expected.casefold() in telling.decode(page, "replace").casefold():
                return page
    # Its ranking is unreliable on a few words, so it is only asked which pages are plausible.
    matches = from_bytes(telling, cp_isolation=list(_CODE_PAGES), preemptive_behaviour=False)
    plausible = {page for match in matches for page in match.could_be_from_charset}
    return next((page for page in _CODE_PAGES if page in plausible), _CODE_PAGES[0])
