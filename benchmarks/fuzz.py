"""Fuzz a parser with atheris. Only a ValueError of our own making may come out.

    pip install -e ".[fuzz]"
    python -m benchmarks.fuzz {formula,reader,load} [-max_total_time=120] [libFuzzer's other flags]

A find is written to the current folder, and is replayed by giving its path as a flag.
"""

import json
import linecache
import math
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import atheris
import numpy as np

ROOT = Path(__file__).parent.parent
# atheris includes only whole packages, and a branch outside the parsers would just slow it down.
OTHER_MODULES = [
    ".".join(parts).removesuffix(".py").removesuffix(".__init__")
    for parts in (path.relative_to(ROOT).parts for path in ROOT.glob("pacalpy/**/*.py"))
    if parts[1] not in ("_cli", "_reading", "_saving")
]

with atheris.instrument_imports(include=["pacalpy"], exclude=OTHER_MODULES):
    from pacalpy import CauchyDistr, DiscreteDistr, GammaDistr, NormalDistr, UniformDistr, max
    from pacalpy._cli import models, vocabulary
    from pacalpy._reading import formats
    from pacalpy._reading.table import Table
    from pacalpy._reading.text import Document, decoded
    from pacalpy._saving import files
    from pacalpy._saving.pieces import law_record

SAVED = ROOT / "tests" / "saving" / "version-1.json"
ODD_VALUES = (
    0, 1, -1, 2, 0.5, 1e-320, 1e-300, 1e-9, 700.0, -700.0, 1e9, 1e30, -1e30, 1e300, -1e300, 10**400,
    "inf", "-inf", "nan", "", None, True, False, [], [[]], [0.0], {}, {"node": 0}, {"node": 2},
)  # fmt: skip
READERS = (
    *(partial(formats.observations, column=column) for column in ("", "rt", "1", "2")),
    *(partial(formats.observations, column="rt", decimal=mark) for mark in ".,"),
    *(partial(formats.bins, extra=extra, labelled=extra == 2) for extra in range(3)),
    formats.probit,
    formats.atoms,
)
# Coverage cannot see into a regular expression or a table, so these are given to the fuzzer.
WORDS = {
    "formula": [
        *(f"{name}(" for name in vocabulary.callables()), *vocabulary.CONSTANTS,
        "±", "+-", "**", "<=", "==", "!=", " and ", " or ", "not ", "[1,2]", "[]", "X", "1e308",
        "1e-320", "1e18", "0.5", "-1", "\u2264", "\u00b2",
    ],
    "reader": [
        "rt", "level", "trials", "successes", "Total", "NA", "inf", "#", "1,234", "1.234,5",
        "1'000", "1e308", "1D-3", "5%", "1_0", "sep=;\n", "\r\n", '""', "\u2212", "\u00a0",
        "\u200b", "\uff11", "\u0661", "\u00b2",
    ],
    "load": ['{"node": 0}', '"keywords": {}', '"nan"', '"inf"', "null", "true", "1e999", "NaN"],
}  # fmt: skip


def attempt(work: Callable[[], Any]) -> Any:
    """None if it is refused. An error from Python or a library is raised again."""
    try:
        return work()
    except ValueError as error:
        origin = error.__traceback__
        while origin.tb_next:
            origin = origin.tb_next
        path = origin.tb_frame.f_code.co_filename
        is_ours = origin.tb_frame.f_globals["__name__"].startswith("pacalpy")
        if not (is_ours and linecache.getline(path, origin.tb_lineno).lstrip().startswith("raise")):
            raise
        return None


def formula(data: bytes) -> None:
    text = data.decode("utf-8", "surrogateescape")
    if any(quote in text for quote in "'\"") and any(n in text for n in vocabulary.READ_FILES):
        return  # it might open any file
    attempt(lambda: models.model_of([], Document("model", text)))


def reader(data: bytes) -> None:
    """The first byte chooses a reader. Only 127 allows the slow guess at a code page."""
    choice, rest = data[0] if data else 0, data[1:]
    is_raw = choice == 127
    document = attempt(
        lambda: decoded("data", rest if is_raw else rest.decode("utf-8", "ignore").encode())
    )
    if document is None:
        return
    read = partial(READERS[choice % len(READERS)], document)
    quick = attempt(read)
    if quick is None:  # it has been read cell by cell already
        return
    original, Table._quickly = Table._quickly, lambda *arguments: None
    try:
        careful = attempt(read)
    finally:
        Table._quickly = original
    same = careful is not None and np.array_equal(np.hstack(quick), np.hstack(careful))
    assert same, "NumPy's reading differs from that cell by cell"


def places(value: Any) -> Iterator[tuple[Any, Any]]:
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def saved_texts() -> list[str]:
    laws = (GammaDistr(0.3), CauchyDistr(), max(NormalDistr(), 0), DiscreteDistr())
    records = [{"kind": "fitted", "label": "", **law_record(d._law())} for d in laws]
    states = [{"format": "pacalpy", "version": 1, "nodes": [record]} for record in records]
    return [SAVED.read_text(), *map(json.dumps, states)]


def load(texts: list[str], data: bytes) -> None:
    """Bytes that begin with a brace are a file. Others say how to damage a sound one."""
    if data.startswith(b"{"):
        attempt(lambda: files.loaded(*decoded("saved", data)))
        return
    source = atheris.FuzzedDataProvider(data)
    state = json.loads(source.PickValueInList(texts))
    spots = list(places(state["nodes"]))
    for _ in range(source.ConsumeIntInRange(1, 3)):
        holder, key = source.PickValueInList(spots)
        if isinstance(holder[key], float) and source.ConsumeBool():
            holder[key] *= math.ldexp(source.ConsumeFloatInRange(-1, 1), source.ConsumeInt(1))
        else:
            kinds = (
                [f"cupid.{name}" for name in vocabulary.distributions()] if key == "kind" else []
            )
            holder[key] = source.PickValueInList([*ODD_VALUES, *kinds])
    d = attempt(lambda: files.loaded("saved", json.dumps(state)))
    if d is not None and len(state["nodes"]) == 1:  # the kernel must survive whatever was let in
        for query in (d.mean, d.interval, partial(d.cdf, [-1, 0.5]), (d + UniformDistr()).median):
            attempt(query)


def seeds(target: str) -> list[str]:
    if target == "load":
        return [SAVED.read_text(), *(chr(i) * 24 for i in range(8))]
    if target == "reader":
        tables = [
            'Title\n\nname,rt\n"A, b",412.5\nc,"1,234.5"\n',
            "sep=;\nlevel;trials;successes\r\n\u22121,5;40;3\r\n;;\r\n2;40;39\r\n",
            "2\n1 0.5\n2\t0.5\n",
            "Polygon\n0 1 1\n1e-3\n2\n",
        ]
        return [chr(choice) + table for choice in (*range(len(READERS)), 127) for table in tables]
    calls = [
        f"{name}({', '.join(['X' if p[:1].isupper() else '2' for p in parameters])})"
        for name in vocabulary.callables()
        for parameters in [list(vocabulary.signature(name).parameters)]
    ]
    return [
        "X = 100±2  # ohms\nY = Normal(mu=1, sigma=2^-1) | Gt(0)\n-X*Y/(X+Y)**pi",
        "X = List([1, 2], [.5, .5])\n~(0 < X <= 1e3) and X != 2 or (X | X > 1) == 3+/-1",
        *(f"X = Uniform(0, 1)\n{call}" for call in calls),
    ]


def main(target: str, *flags: str) -> None:
    warnings.simplefilter("ignore", UserWarning)
    test = {"formula": formula, "reader": reader, "load": partial(load, saved_texts())}[target]
    with tempfile.TemporaryDirectory() as folder:
        corpus, words = Path(folder, "corpus"), Path(folder, "words")
        corpus.mkdir()
        for number, seed in enumerate(seeds(target)):
            Path(corpus, str(number)).write_text(seed, "utf-8")
        escaped = ("".join(f"\\x{byte:02x}" for byte in word.encode()) for word in WORDS[target])
        words.write_text("".join(f'"{word}"\n' for word in escaped))
        is_replay = any(not flag.startswith("-") for flag in flags)
        inputs = [] if is_replay else [f"-dict={words}", str(corpus)]
        atheris.Setup([sys.argv[0], "-timeout=20", *flags, *inputs], test)
        atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
