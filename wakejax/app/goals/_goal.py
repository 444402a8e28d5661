"""An objective as the command line knows it."""

import dataclasses
from collections.abc import Callable
from typing import Any

import optim
from wakejax.app.cases import Case

OWN_VALUE = "objective_value"


@dataclasses.dataclass(frozen=True)
class Goal:
    label: str
    unit: str
    build: Callable[[Case, int], optim.Objective]
    """From a case and a seed."""
    figure: Callable[[dict[str, Any]], float] | None = None
    """Its value in what `evaluate` reports, if that has it. Otherwise the objective is asked."""
    needs: tuple[str, ...] = ()
    """Sections of the case."""
    precedence: int = 0
    """The default is the highest for which the case has the sections."""

    def read(self, summary: dict[str, Any]) -> float:
        """Higher is better."""
        return summary[OWN_VALUE] if self.figure is None else self.figure(summary)

    def lacking(self, case: Case) -> list[str]:
        return [section for section in self.needs if getattr(case.spec, section) is None]
