"""A windIO system as a project, or its site, farm, resource or turbine alone."""

from pathlib import Path
from typing import Any

from wakejax.base import InputError, warn
from wakejax.io import CaseKeys, Keys, Positions, Project, understood
from wakejax.io.windio._farm import crs_of, points_of, turbine_types, windio_layout
from wakejax.io.windio._network import cable_keys
from wakejax.io.windio._system import (
    bathymetry_in,
    farm_in,
    is_windio,
    load_windio,
    resource_in,
    site_in,
)
from wakejax.io.windio._turbine import windio_turbine
from wakejax.io.windio._wake import wake_keys
from wakejax.plant import Datasheet

_SITE_KEYS = {"name", "boundaries", "exclusions", "energy_resource", "bathymetry"}


class WindioProject(Project):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.content = load_windio(path)

    @staticmethod
    def recognises(path: Path) -> bool:
        return is_windio(path)

    def title(self) -> str | None:
        if self.content.path:
            warn(f"{self.path}: of Ard's options, only {'.'.join(self.content.path)} is used.")
        name = self.content["name"]
        return str(name.value) if name and not name.is_unread else None

    def has_layout(self) -> bool:
        return bool(farm_in(self.content))

    def layout(self) -> Positions:
        return windio_layout(farm_in(self.content))

    def turbine_kinds(self) -> list[str]:
        return list(self._turbines())

    def turbine(self, kind: str, unit: str | None) -> Datasheet:
        return windio_turbine(self._turbines()[kind], unit)

    def _turbines(self) -> dict[str, Keys]:
        if self.content["performance"]:
            return {"": self.content}
        return turbine_types(farm_in(self.content))

    @property
    def _rules(self) -> Keys:
        return self.content["optimisation"]["constraints"]

    def boundary(self) -> CaseKeys | list[Any] | None:
        area = self._rules["area_constraints"]["parcels"] or site_in(self.content)["boundaries"]
        return _area(area) if area else None

    def site(self, own: CaseKeys, has_costs: bool) -> CaseKeys:
        site = site_in(self.content)
        if not site:
            return own
        if site.is_unread and "boundary" in own:
            warn(f"{site.place}: it is left out, with any exclusions. {site.value.reason}")
            return own
        if unused := [entry.name for entry in site if entry.name.lower() not in _SITE_KEYS]:
            warn(f"{site.place}: wakejax does not use {', '.join(unused)}.")
        keys: CaseKeys = {}
        if bathymetry_in(self.content) and (has_costs or "max_depth" in own):
            keys["depth"] = str(self.path.resolve())
        spacing = self._rules["minimum_spacing"]
        if spacing and "min_spacing" not in own:
            keys["min_spacing"] = _spacing(spacing)
        if isinstance(added := own.get("exclusions", []), list):
            own = own | {"exclusions": self._exclusions("exclusions" in own) + added}
        return keys | super().site(own, has_costs)

    def _exclusions(self, case_has_its_own: bool) -> list[CaseKeys]:
        zones = []
        in_rules = self._rules["area_constraints"]["exclusion_zones"]
        for area in filter(None, (site_in(self.content)["exclusions"], in_rules)):
            try:
                shapes = _area(area)
            except InputError as error:
                if not case_has_its_own:
                    raise InputError(f"{error} Or give the case its own site.exclusions.") from None
                warn(f"{error} Until then, those exclusions are left out.")
                continue
            zones += [{"area": s} for s in (shapes if isinstance(shapes, list) else [shapes])]
        return zones

    def wind(self, own: CaseKeys) -> CaseKeys:
        return {"resource": str(self.path.resolve())} | own if resource_in(self.content) else own

    def cables(self, own: CaseKeys) -> CaseKeys:
        return cable_keys(farm_in(self.content), own)

    def wake(self, own: CaseKeys) -> CaseKeys:
        return wake_keys(self.content, own)


def _spacing(spacing: Keys) -> str | CaseKeys:
    if spacing["radius"] or not spacing["major_axis"]:
        return f"{spacing['radius'].number():f} m"
    axes = {axis: f"{spacing[axis].number():f} m" for axis in ("major_axis", "minor_axis")}
    understood(spacing.file, "the ellipse's orientation as degrees clockwise from north")
    return axes | {"orientation": spacing["orientation"].number()}


def _area(area: Keys) -> dict[str, Any] | list[dict[str, Any]]:
    if circle := area["circle"]:
        centre = {axis: circle["center"][axis].number() for axis in "xy"}
        return centre | {"radius": circle["radius"].number(), "crs": crs_of(circle["center"])}
    return [
        dict(zip("xy", points_of(polygon).T.tolist(), strict=True)) | {"crs": crs_of(polygon)}
        for polygon in _polygons(area["polygons"])
    ]


def _polygons(listed: Keys) -> list[Keys]:
    """`[x: [...], y: [...]]`, as foxes writes one, is to YAML two mappings of one key each."""
    entries = list(listed)
    if [list(e.value) if isinstance(e.value, dict) else None for e in entries] != [["x"], ["y"]]:
        return entries
    understood(listed.file, "a list of x and y as one polygon")
    return [Keys(listed.file, entries[0].value | entries[1].value, listed.path)]
