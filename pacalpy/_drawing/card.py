"""How a notebook shows a law: its formula, a small picture and its main figures."""

import base64
import io
import math
from html import escape

from matplotlib.figure import Figure

from pacalpy._base.notation import to_place
from pacalpy._drawing.framing import central_window, chosen_window, natural_window
from pacalpy._drawing.laws import draw_band, draw_density
from pacalpy._laws.law import Law
from pacalpy._statistics.trimming import CENTRAL, Spread

_INCHES = (3.6, 1.7)
_DIGITS = 6  # of the spread. A location is shown to the same decimal place


def card(formula: str, law: Law, spread: Spread, error: float) -> str:
    low, high = central_window(law, 0.025)
    median = central_window(law, 0.5)[0]
    (mean, std, central), reach = spread, (high - low) or abs(median)
    whose = f" of {CENTRAL}" * bool(central)
    moments = {f"mean{whose}": to_place(mean, reach, _DIGITS)} if math.isfinite(mean) else {}
    if math.isfinite(std):
        moments[f"standard deviation{whose}"] = f"{std:.{_DIGITS}g}"
    figures = {
        **moments,
        "median": to_place(median, reach, _DIGITS),
        "95% interval": " to ".join(to_place(end, reach, _DIGITS) for end in (low, high)),
        "error of the cdf": f"{error:.0e}",
    }
    rows = "".join(f"<tr><th>{name}</th><td>{value}</td></tr>" for name, value in figures.items())
    picture = (
        f'<img alt="the density" width="{100 * _INCHES[0]:.0f}" '
        f'src="data:image/png;base64,{base64.b64encode(_thumbnail(law)).decode()}">'
    )
    layout = "display:flex;flex-wrap:wrap;align-items:center;gap:1em"
    return _under(formula, f'<div style="{layout}">{picture}<table>{rows}</table></div>')


def refusal(formula: str, reason: str) -> str:
    """For a formula that has no law."""
    return _under(formula, f"<pre>{escape(reason)}</pre>")


def _under(formula: str, body: str) -> str:
    # MathJax leaves alone what is inside <code> and <pre>, so a $ in a name stays a $.
    return f"<div><code>{escape(formula)}</code>{body}</div>"


def _thumbnail(law: Law) -> bytes:
    figure = Figure(figsize=_INCHES, layout="constrained")  # not pyplot's, which would show it too
    ax = figure.add_subplot()
    window = chosen_window("plot", natural_window(law))
    draw_density(ax, law, window, {"color": "C0", "linewidth": 1.2})
    draw_band(ax, law, central_window(law, 0.025), window, "C0")
    ax.spines[["left", "right", "top"]].set_visible(False)
    ax.set_yticks([])
    ax.tick_params(labelsize=8)
    ax.xaxis.get_offset_text().set_fontsize(8)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=150)
    return image.getvalue()
