"""The inner loop of an inventory model: a weighted sum of discrete laws, read atom by atom."""

from collections import defaultdict
from collections.abc import Iterator

from benchmarks.timing import Comparison, best_time
from pacalpy import BinomialDistr


def rows() -> Iterator[Comparison]:
    pdfs = [BinomialDistr(n, 0.3).get_piecewise_pdf() for n in range(30, 130)]

    def compound() -> object:
        return sum(0.01 * pdf for pdf in pdfs).getDiracs()

    def by_dictionary() -> object:
        masses: dict[float, float] = defaultdict(float)
        for pdf in pdfs:
            for atom in pdf.getDiracs():
                masses[atom.a] += 0.01 * atom.f
        return sorted(masses.items())

    yield Comparison(
        "sum of 100 scaled discrete pdfs, then getDiracs",
        best_time(compound),
        "the same sum in a dictionary",
        best_time(by_dictionary),
        5,
    )
