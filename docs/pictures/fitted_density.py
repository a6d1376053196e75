"""Draws the glossary's picture from a real fit: python docs/pictures/fitted_density.py"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from pacalpy import GammaDistr, UniformDistr

RIGHT = 5.0
POINTER = {"arrowstyle": "->", "color": "0.3"}

variable = GammaDistr(0.5, 1) + UniformDistr(0, 2)
law = variable._law()
arms = law.density.curve.describe()


def panel_edges(unit, panels):
    """As distances from the anchor."""
    with np.errstate(over="ignore"):
        return np.array([unit * (np.exp(stop) if logs else stop) for logs, _, stop, *_ in panels])


def draw_density(ax):
    x = np.linspace(0, RIGHT, 2001)
    ax.plot(x, variable.pdf(x), color="C0")
    for anchor, end, unit, panels in arms:
        start, stop = anchor.high, min(end.high, RIGHT)
        edges = start + np.sign(stop - start) * panel_edges(unit, panels)
        edges = edges[edges < RIGHT]
        ax.vlines(edges, 0, variable.pdf(edges), color="0.6", linewidth=0.6)
        ax.annotate("", (stop, -0.05), (start, -0.05), arrowprops={**POINTER, "color": "C1"})
        ax.text((start + stop) / 2, -0.11, "arm", color="C1", ha="center")
        ax.plot(start, -0.05, "o", color="C3")
        ax.text(start, -0.18, "anchor", color="C3", ha="center")
    ax.annotate("one panel,\nbetween two lines", (2.75, 0.04), (3.0, 0.25), arrowprops=POINTER)
    ax.set(xlabel="x", ylabel="density f", xlim=(-0.4, RIGHT), ylim=(-0.22, 0.52))
    ax.set_yticks([0, 0.2, 0.4])


def draw_level(ax):
    anchor, _, unit, panels = arms[-1]
    d = np.geomspace(1e-6, 900, 400)
    ax.semilogx(d, np.log(d) + variable.logpdf(anchor.high + d), color="C0")
    edges = panel_edges(unit, panels)
    ax.vlines(edges[(d[0] < edges) & (edges < d[-1])], -850, 60, color="0.6", linewidth=0.6)
    ax.axhline(-law.depth, color="C2", linestyle="--")
    ax.text(2e-6, 25 - law.depth, f"depth {law.depth:g}", color="C2", backgroundcolor="white")
    ax.set(xlabel="distance d along the last arm", ylabel="level, log(d f)", ylim=(-850, 60))


figure = Figure(figsize=(9, 3.2), layout="constrained")
left, right = figure.subplots(1, 2, width_ratios=[3, 2])
draw_density(left)
draw_level(right)
figure.savefig(Path(__file__).with_suffix(".png"), dpi=100)
