"""Turns a drawing into a file's content, in the one style of every picture."""

import io
import warnings
from collections.abc import Callable

import matplotlib
from matplotlib.figure import Figure


def picture(draw: Callable[[Figure], None], height: float = 5.0, file_format: str = "png") -> bytes:
    """Return what ``draw`` puts on a figure. A dollar in a name is not mathematics."""
    style = {"text.parse_math": False, "axes.grid": True, "grid.alpha": 0.3, "lines.linewidth": 1.2}
    with matplotlib.rc_context(style), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.simplefilter("ignore")  # about glyphs that the font lacks
        figure, content = Figure(figsize=(11, height), layout="constrained"), io.BytesIO()
        draw(figure)
        figure.savefig(content, format=file_format, dpi=110)
    return content.getvalue()
