"""How a notebook shows a law: its formula, a small picture and its main figures."""

import base64
import io
import math
from html import escape

from matplotlib.figure import Figure

from pacalpy._algebra.law import Law
from pacalpy._drawing.framing import central_window, chosen_window, natural_window
from pacalpy._drawing.laws import draw_band, draw_density

_INCHES = (3.6, 1.7)


def card(formula: str, law: Law, mean: float, std: float, error: float) -> str:
    low, high = central_window(law, 0.025)
    median = central_window(law, 0.5)[0]
    # Enough digits to tell the ends of the interval apart, however far from 0 it lies.
    digits = 6 + int(math.log10(max(1.0, abs(median) / (high - low or math.inf))))
    figures = {
        "mean": f"{mean:.{digits}g}",
        "standard deviation": f"{std:.6g}",
        "median": f"{median:.{digits}g}",
        "95% interval": f"{low:.{digits}g} to {high:.{digits}g}",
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
