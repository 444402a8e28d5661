"""Other tools' projects as the keys of a case, beneath the case's own."""

from pathlib import Path
from typing import Any

from wakejax.app.schema import WIND_SOURCES, TurbineFile
from wakejax.app.schema.fields import File
from wakejax.base import InputError
from wakejax.io import CaseKeys, Project, open_project

PROJECT_KEYS = ("project", "windio")
"""Two names for one thing."""

_TURBINE_CHANGES = TurbineFile.model_fields.keys() - {"file", "type"}


def with_projects(content: CaseKeys, folder: Path) -> CaseKeys:
    """The case with the projects that it names, of which the earlier win."""
    content = _with_boundary(_with_resource(content, folder), folder)
    for key in PROJECT_KEYS:
        if (named := content.get(key)) is None:
            continue
        content = content | {key: named if isinstance(named, list) else [named]}
        for file in (_beside(folder, name) for name in content[key]):
            if (project := open_project(file)) is None:
                raise InputError(
                    f"{file}: this is no project. Give a windIO plant file, a FLORIS input file "
                    "or a file of IEA Wind Task 37."
                )
            content = _beneath(content, project)
    return content


def _beside(folder: Path, name: Any) -> Path:
    return File.model_validate(str(name), context={"folder": folder}).file


def _with_resource(content: CaseKeys, folder: Path) -> CaseKeys:
    """`wind.resource` may name any project, for its wind alone."""
    wind = content.get("wind")
    if not (isinstance(wind, dict) and isinstance(wind.get("resource"), str)):
        return content
    if (project := open_project(_beside(folder, wind["resource"]))) is None:
        return content
    found = project.wind({key: value for key, value in wind.items() if key != "resource"})
    return content | {"wind": found} if "rose" in found else content


def _with_boundary(content: CaseKeys, folder: Path) -> CaseKeys:
    """`site.boundary` may name any project too, for its boundary alone."""
    site = content.get("site")
    if not (isinstance(site, dict) and isinstance(site.get("boundary"), str)):
        return content
    if (project := open_project(_beside(folder, site["boundary"]))) is None:
        return content
    if (boundary := project.boundary()) is None:
        raise InputError(f"{project.path}: it has no boundary. Set site.boundary to one that has.")
    return content | {"site": site | {"boundary": boundary}}


def _beneath(own: CaseKeys, project: Project) -> CaseKeys:
    def section(name: str) -> CaseKeys | None:
        """None for a value that holds no keys, which the schema judges."""
        value = own.get(name) or {}
        value = {"preset": value} if name == "wake" and isinstance(value, str) else value
        return value if isinstance(value, dict) else None

    found: CaseKeys = {}
    if (farm := section("farm")) is not None:
        found["farm"] = _farm(project, farm)
    if (site := section("site")) is not None:
        found["site"] = project.site(site, "costs" in own)
    if (wind := section("wind")) is not None and not wind.keys() & set(WIND_SOURCES):
        found["wind"] = project.wind(wind)
    if "cables" in own and (cables := section("cables")) is not None:
        found["cables"] = project.cables(cables)
    content = {"name": project.title()} | own | {name: keys for name, keys in found.items() if keys}
    if (wake := section("wake")) is not None and wake.get("ensemble") is None:
        content["wake"] = project.wake(wake)
    return {key: value for key, value in content.items() if key != "name" or value is not None}


def _farm(project: Project, own: CaseKeys) -> CaseKeys:
    """The case may replace the turbines, or change all of them, or replace or change some."""
    file = str(project.path.resolve())
    keys = ({"layout": file} if project.has_layout() else {}) | own
    for_all, by_kind = own.get("turbine", {}), own.get("turbines", {})
    if not (_is_change(for_all) and isinstance(by_kind, dict)):
        return keys
    by_kind = {str(kind): turbine for kind, turbine in by_kind.items()}
    try:
        kinds = project.turbine_kinds()
    except InputError:
        if not by_kind:
            raise
        return keys
    if not kinds or not by_kind.keys() <= set(kinds):
        return keys
    if kinds == [""]:
        return keys | {"turbine": {"file": file} | for_all}
    if "layout" in own and by_kind and not any(map(_is_change, by_kind.values())):
        return keys
    turbines = {kind: by_kind.get(kind, {}) for kind in kinds}
    for kind, given in turbines.items():
        if _is_change(given):
            turbines[kind] = {"file": file, "type": kind} | for_all | given
    return {key: value for key, value in keys.items() if key != "turbine"} | {"turbines": turbines}


def _is_change(turbine: Any) -> bool:
    return isinstance(turbine, dict) and turbine.keys() <= _TURBINE_CHANGES
