"""Run every script of the gallery, and write its pictures and its index page."""

import contextlib
import io
import runpy
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
from PIL import Image

GALLERY = Path(__file__).parent
SCRIPTS = (
    "measured_angle",
    "parallel_resistors",
    "mass_calibration",
    "tolerance_stack",
    "load_and_strength",
    "system_failure",
    "insurance_payout",
    "central_limit",
    "extreme_values",
    "hill_estimator",
    "frank_copula",
    "sample_range",
    "reaction_times",
    "psychometric_function",
    "p_curve",
)
INTRODUCTION = """\
# Gallery

Each script asks a question, prints the answer and draws a picture. Run one with
`python gallery/measured_angle.py`. `python gallery/redraw.py` runs them all, and writes the
pictures and this page.
"""


class Outcome(NamedTuple):
    variables: dict[str, Any]
    printed: str
    picture: Image.Image


def run(name: str) -> Outcome:
    printed, png = io.StringIO(), io.BytesIO()
    with plt.style.context(GALLERY / "style.mplstyle"), contextlib.redirect_stdout(printed):
        try:
            variables = runpy.run_path(str(GALLERY / f"{name}.py"))
            plt.savefig(png, format="png")
        finally:
            plt.close("all")
    return Outcome(variables, printed.getvalue(), Image.open(png))


def section(name: str, outcome: Outcome) -> str:
    """A script's part of the index. Its docstring is a title and a question."""
    title, question = outcome.variables["__doc__"].strip().split("\n\n", 1)
    return (
        f"## {title}\n\n{question} ([{name}.py]({name}.py))\n\n"
        f"```text\n{outcome.printed}```\n\n![{title}](pictures/{name}.png)\n"
    )


def main() -> None:
    plt.switch_backend("Agg")
    sections = [INTRODUCTION]
    for name in SCRIPTS:
        outcome = run(name)
        small = outcome.picture.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
        small.save(GALLERY / "pictures" / f"{name}.png", optimize=True)
        sections.append(section(name, outcome))
    (GALLERY / "README.md").write_text("\n".join(sections), encoding="utf-8")


if __name__ == "__main__":
    main()
