"""Charts as the plain dicts that plotly.js draws, so that no command waits for plotly's Python."""

import base64
import html
import json
import math
import zlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from wakejax.plot import AFTER, BEFORE

Trace = dict[str, Any]

INK = "#1c2733"
# From light to dark.
BLUES = ["#e3eef8", "#a9cbe8", "#5f9fd0", "#1769aa", "#0b3557"]
REDS = ["#fde7b0", "#f6b26b", "#e17a4b", "#b5402f", "#5f1a24"]
FILLS = ["#8fbbe0", "#e9b44c", "#d98673"]
DISTINCT = [AFTER, "#e08a1e", "#2e8b6a", "#c8553d", "#7d5ba6", "#4fa8c7", "#8a6d3b", BEFORE]

# Enough for a metre, in kilometres of UTM.
_DIGITS = 7


class Chart(NamedTuple):
    """Every string in it is shown as it is: a line break is the only markup."""

    title: str
    caption: str
    traces: Sequence[Trace]
    layout: Mapping[str, Any]
    half: bool = False
    """Whether it shares a row with the next, where there is room."""
    height: int = 330
    """In pixels. A map takes its own from its ranges."""
    views: Sequence[Trace] = ()
    """For each option of its section's choice, the changes to the last trace."""
    frames: Mapping[str, Any] | None = None
    """Or else the last trace's `z` for each, as `packed` gives them."""


def axes(x: str | Mapping[str, Any], y: str | Mapping[str, Any], **layout: Any) -> dict[str, Any]:
    """A layout. Each axis is a title, or what `axis` gives."""
    x, y = (axis(each) if isinstance(each, str) else each for each in (x, y))
    return {"xaxis": x, "yaxis": y, **layout}


def axis(title: str, **more: Any) -> dict[str, Any]:
    return {"title": {"text": title}, **more}


def over_time(y: str | Mapping[str, Any]) -> dict[str, Any]:
    return axes(
        axis("Time, UTC", hoverformat="%d %b %H:%M"),
        y,
        hovermode="x unified",
        hoverlabel={"namelength": -1},
    )


def compass(title: str) -> dict[str, Any]:
    ticks = range(0, 361, 90)
    labels = [f"{tick}°" for tick in ticks]
    return axis(title, tickvals=[*ticks], ticktext=labels, tickangle=0, zeroline=False)


def rows(labels: Sequence[str]) -> dict[str, Any]:
    """An axis of rows, numbered from the top so that no label is read as a number or date."""
    ticks = {"tickvals": list(range(len(labels))), "ticktext": labels, "showgrid": False}
    ticks |= {"ticklabelstandoff": 6}
    return ticks | {"range": [len(labels) - 0.5, -0.5], "zeroline": False, "fixedrange": True}


def height_for(bars: int) -> int:
    return 95 + 30 * bars


def line(x: Any, y: Any, name: str, colour: str, **style: Any) -> Trace:
    """`style` is that of the line."""
    return {"x": x, "y": y, "name": name, "mode": "lines", "line": {"color": colour, **style}}


def dots(x: Any, y: Any, name: str, colour: Any, **style: Any) -> Trace:
    """`style` is that of the markers."""
    return {"x": x, "y": y, "name": name, "mode": "markers", "marker": {"color": colour, **style}}


def dotted_line(x: Any, y: Any, name: str, colour: str) -> Trace:
    return line(x, y, name, colour) | {"mode": "lines+markers", "marker": {"size": 5}}


def stacked(x: Any, y: Any, name: str, colour: str) -> Trace:
    """Stairs that are filled down to those before them."""
    return line(x, y, name, colour, shape="hv", width=0) | {"stackgroup": "1", "fillcolor": colour}


def bars(values: Any, name: str, colour: Any, form: str = ",.2f") -> Trace:
    """Level bars along `rows`, each labelled with its value."""
    return {
        "type": "bar",
        "orientation": "h",
        "x": values,
        "name": name,
        "marker": {"color": colour},
        "text": [format(value, form) for value in values],
        "textposition": "outside",
        "cliponaxis": False,
        "constraintext": "none",
        "hoverinfo": "skip",
    }


def with_room(title: str, values: Any, **more: Any) -> dict[str, Any]:
    """The axis of `bars`, with room for their labels."""
    low, high = min(np.min(values), 0), max(np.max(values), 0)
    room = 0.3 * (high - low) or 1
    return axis(title, range=[low - room * (low < 0), high + room], fixedrange=True, **more)


def level(colour: str = BEFORE, **at: float) -> dict[str, Any]:
    """A dotted rule right across a chart, at `x` or at `y`."""
    ((name, value),) = at.items()
    other = "y" if name == "x" else "x"
    ends = {f"{name}0": value, f"{name}1": value, f"{other}0": 0, f"{other}1": 1}
    return {"type": "line", f"{other}ref": "paper", "line": {"color": colour, "dash": "dot"}} | ends


def scale(title: str, colours: Sequence[str]) -> dict[str, Any]:
    """The keys of a heatmap or of markers that are coloured by a number."""
    stops = [[index / (len(colours) - 1), colour] for index, colour in enumerate(colours)]
    return {"colorscale": stops, "showscale": True, "colorbar": {"title": {"text": title}}}


def hovering(text: str | Sequence[str]) -> Trace:
    """A line or more for each point; or one template, which must hold no text of a user's."""
    if isinstance(text, str):
        return {"hovertemplate": text}
    return {"hovertext": text, "hoverinfo": "text"}


def packed(frames: np.ndarray, step: float) -> dict[str, Any]:
    """Positive values in a byte each, deflated. They are rounded to `step`, if the largest fits."""
    step = max(step, float(np.nanmax(frames)) / 255)
    levels = np.rint(np.nan_to_num(frames) / step).clip(0, 255).astype(np.uint8)
    data = base64.b64encode(zlib.compress(levels.tobytes(), 3)).decode()
    return {"shape": frames.shape, "step": step, "data": data}


def as_json(chart: Chart) -> str:
    """It holds no `<` but in plotly's line break, so it cannot end the element that it is in."""
    keys = ("traces", "layout", "height", "views", "frames")
    drawn = _plain({key: getattr(chart, key) for key in keys})
    return json.dumps(drawn, separators=(",", ":"), allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, str):
        # plotly reads tags and entities in any label.
        return html.escape(value, quote=False).replace("\n", "<br>")
    if isinstance(value, float):
        return float(f"{value:.{_DIGITS}g}") if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if not hasattr(value, "__array__"):
        return value
    array = np.asarray(value)
    is_time = array.dtype.kind == "M"
    return _plain((np.datetime_as_string(array, "s") if is_time else array).tolist())
