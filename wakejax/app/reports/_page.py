"""One page that needs no network: the answer, its sections, and the record of the run."""

import base64
import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from importlib import resources
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from wakejax.app.reports._charts import Chart, as_json
from wakejax.app.reports._figures import Figures

_MOST_ROWS = 30


class Tile(NamedTuple):
    """A headline figure."""

    label: str
    figure: str
    note: str
    earlier: str = ""


class Table(NamedTuple):
    figures: Figures
    notes: Mapping[str, str] = {}
    """By a pattern of a row's label, like `Bias*`. The longest that fits gives the note."""
    sortable: bool = False

    @property
    def is_long(self) -> bool:
        """Whether it scrolls within the page."""
        return self.sortable and len(self.figures.rows) > _MOST_ROWS

    def note_on(self, label: str) -> str:
        fitting = [key for key in self.notes if fnmatchcase(label.strip(), key)]
        return self.notes[max(fitting, key=len)] if fitting else ""


class Choice(NamedTuple):
    """What a reader picks the `views` or `frames` of a section's charts by."""

    label: str
    options: Sequence[str]
    start: int = 0
    directions: Sequence[float] = ()
    """Those of the wind in each option, which make it a slider."""


class Section(NamedTuple):
    title: str
    text: Sequence[str]
    charts: Sequence[Chart] = ()
    table: Table | None = None
    choice: Choice | None = None


class Opening(NamedTuple):
    subtitle: str
    answer: str
    """One sentence."""
    basis: str
    """What the answer rests on, and what it leaves out."""
    tiles: Sequence[Tile]
    warnings: Sequence[str]


def render_page(opening: Opening, sections: Iterable[Section], record: Mapping[str, Any]) -> str:
    """`record` holds the attributes of the result's dataset."""
    templates = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    templates.filters["unbroken"] = lambda text: text.replace(" %", "\N{NO-BREAK SPACE}%")
    scripts = [_plotly(), _own("report.js")]
    return templates.from_string(_own("report.html.jinja")).render(
        opening=opening,
        sections=list(sections),
        as_json=as_json,
        style=_own("report.css"),
        scripts=scripts,
        policy=_policy(scripts),
        case=json.dumps(json.loads(record["case"]), indent=2, ensure_ascii=False),
        versions=json.loads(record["versions"]),
        record=record,
    )


def _own(name: str) -> str:
    return (resources.files(__package__) / name).read_text(encoding="utf-8")


def _plotly() -> str:
    """As its Python package ships it, found without importing that."""
    spec = find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("Reports need plotly. Install wakejax again.", name="plotly")
    return (Path(spec.origin).parent / "package_data/plotly.min.js").read_text(encoding="utf-8")


def _policy(scripts: Sequence[str]) -> str:
    """Has the browser refuse any request, and any script but these."""
    digests = (base64.b64encode(hashlib.sha256(each.encode()).digest()) for each in scripts)
    allowed = " ".join(f"'sha256-{digest.decode()}'" for digest in digests)
    return (
        f"default-src 'none'; style-src 'unsafe-inline'; img-src data: blob:; script-src {allowed}"
    )
