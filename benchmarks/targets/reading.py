"""A million rows load within three times what numpy.loadtxt takes for the clean file."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.timing import Comparison, best_time
from pacalpy.estimation import read_observations

ROWS = 10**6


def rows() -> Iterator[Comparison]:
    times = [f"{time:.3f}" for time in np.random.default_rng(1).lognormal(6, 0.3, ROWS)]
    table = "trial,rt\n" + "".join(f"{trial},{time}\n" for trial, time in enumerate(times))
    export = "Session 3\n\n" + table.replace(",", ";").replace(".", ",")
    with tempfile.TemporaryDirectory() as folder:
        column, clean, exported = (Path(folder, name) for name in ("a.txt", "b.csv", "c.csv"))
        column.write_text("\n".join(times))
        clean.write_text(table)
        exported.write_text(export, "utf-16", newline="\r\n")
        for_column = best_time(partial(np.loadtxt, column))
        for_table = best_time(partial(np.loadtxt, clean, delimiter=",", skiprows=1))
        for work, path, name, against in (
            ("one column", column, None, for_column),
            ("a CSV table", clean, "rt", for_table),
            ("a UTF-16 export with decimal commas", exported, "rt", for_table),
        ):
            seconds = best_time(partial(read_observations, path, column=name))
            yield Comparison(f"a million rows of {work}", seconds, "numpy.loadtxt", against, 3)
