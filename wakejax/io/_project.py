"""The seam through which another tool's project stands for a case."""

import abc
from pathlib import Path
from typing import Any

from wakejax.base import InputError
from wakejax.io._places import Positions
from wakejax.plant import Datasheet

CaseKeys = dict[str, Any]


class Project(abc.ABC):
    """A whole project, or a file that holds one part of one.

    A part is read only when it is asked for, so one that a case replaces may be broken. `site`,
    `wind` and `wake` take the case's `own` keys of that section, and put the project's beneath.
    """

    def __init__(self, path: Path) -> None:
        self.path = path

    @staticmethod
    @abc.abstractmethod
    def recognises(path: Path) -> bool: ...

    @abc.abstractmethod
    def title(self) -> str | None: ...

    @abc.abstractmethod
    def has_layout(self) -> bool: ...

    @abc.abstractmethod
    def layout(self) -> Positions: ...

    @abc.abstractmethod
    def turbine_kinds(self) -> list[str]:
        """The names that the layout's types have. A lone type has the empty name."""

    @abc.abstractmethod
    def turbine(self, kind: str, unit: str | None) -> Datasheet:
        """`unit` is that of its power, if it is not the format's."""

    def boundary(self) -> CaseKeys | list[Any] | None:
        """As the value of `site.boundary`."""
        return None

    def site(self, own: CaseKeys, has_costs: bool) -> CaseKeys:
        if "boundary" in own:
            return own
        try:
            boundary = self.boundary()
        except InputError as error:
            raise InputError(f"{error} Or give the case its own site.boundary.") from None
        return own if boundary is None else {"boundary": boundary} | own

    @abc.abstractmethod
    def wind(self, own: CaseKeys) -> CaseKeys:
        """For a case that names no wind of its own."""

    def cables(self, own: CaseKeys) -> CaseKeys:
        """For a case that has that section."""
        return own

    @abc.abstractmethod
    def wake(self, own: CaseKeys) -> CaseKeys: ...


def listed_rose(own: CaseKeys, **columns: Any) -> CaseKeys:
    """Wind cases as the `wind` section. `ti` may be one number, and the case's own wins."""
    columns["wind_direction [deg]"] = columns.pop("wind_direction")
    ti = columns.pop("ti").tolist()
    rose = {name: values.ravel().tolist() for name, values in columns.items()}
    if "ti" in own or len(set(ti)) == 1:
        return {"rose": rose, "ti": ti[0]} | own
    return {"rose": rose | {"ti": ti}} | own
