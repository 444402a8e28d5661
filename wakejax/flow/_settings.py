"""Changing a flow model's parts, constants and switches by name."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

from wakejax.base import InputError, check_range, suggest
from wakejax.flow._flow_model import FlowModel
from wakejax.physics import Part

# Whose settings need no role before their name. A deflection's `k` would pass for the deficit's.
_PLAINLY_NAMED = ("deficit", "turbulence", "blockage", "rotor", "curl")


def with_settings(model: FlowModel, name: str, settings: Mapping[str, Any]) -> FlowModel:
    """`name` is that of the preset, for messages."""
    fields = _fields(model)
    settings = _without_inherent(model, name, settings)
    if settings and not fields:
        raise InputError(f"The wake model '{name}' has no settings. Remove '{min(settings)}'.")
    of_parts: dict[str, Any] = {}
    for key, value in settings.items():
        if key not in fields:
            of_parts[key] = value
        elif isinstance(fields[key], bool):
            if not isinstance(value, bool):
                raise InputError(f"{key} must be true or false, not {value!r}.")
            fields[key] = value
        else:
            own = dict(value) if isinstance(value, Mapping) else {"name": value}
            if "name" in own:
                fields[key] = _chosen(model, name, key, own.pop("name"))
            of_parts |= {f"{key}.{setting}": each for setting, each in own.items()}
    # Parts went first, so that constants reach them.
    for key, value in of_parts.items():
        if not (roles := _roles_with(fields, key)):
            remedy = suggest(key, _setting_names(model, fields, dotted="." in key))
            raise InputError(f"The wake model '{name}' has no setting '{key}'. {remedy}")
        for role in roles:
            fields[role] = _changed(fields[role], key.rpartition(".")[2], value)
    return dataclasses.replace(model, **fields) if settings else model


def settable_constants(model: FlowModel) -> dict[str, tuple[str, str]]:
    """The role and the own name of each constant, under the shortest name that sets it."""
    fields = _fields(model)
    found: dict[str, tuple[str, str]] = {}
    for role, part in _parts(fields).items():
        for setting in part.ranges():
            is_plain = role in _roles_with(fields, setting) and setting not in fields
            found.setdefault(setting if is_plain else f"{role}.{setting}", (role, setting))
    return found


def _without_inherent(model: FlowModel, name: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    for key, (met, reason) in model.inherent.items():
        if key in settings and (value := _name_of(settings[key])) not in met:
            raise InputError(
                f"The wake model '{name}' cannot take {key}: {value}, as {reason}. Remove '{key}', "
                "or use a model that is composed of parts, such as yawed_gaussian."
            )
    return {key: value for key, value in settings.items() if key not in model.inherent}


def _name_of(value: Any) -> str:
    return "none" if value is None else str(value)


def _chosen(model: FlowModel, name: str, key: str, value: Any) -> Any:
    if isinstance(value, Part):
        return value
    if key not in model.choices:
        raise InputError(f"The wake model '{name}' has no choice of {key}. Remove '{key}'.")
    choice, choices = _name_of(value), model.choices[key]
    if choice not in choices:
        raise InputError(f"There is no {key} '{choice}'. {suggest(choice, choices)}")
    return choices[choice]


def _fields(model: FlowModel) -> dict[str, Any]:
    return {field.name: getattr(model, field.name) for field in dataclasses.fields(model)}


def _parts(fields: Mapping[str, Any]) -> dict[str, Part]:
    return {role: part for role, part in fields.items() if isinstance(part, Part)}


def _roles_with(fields: Mapping[str, Any], key: str) -> list[str]:
    """A constant is that of the first part to have it and of its family; an option is of all."""
    parts, (role, _, setting) = _parts(fields), key.rpartition(".")
    having = [r for r, part in parts.items() if setting in [*part.ranges(), *part.options()]]
    if role:
        return [role] if role in having else []
    first = next((parts[r] for r in _PLAINLY_NAMED if r in having), None)
    if first is None or setting in first.options():
        return [r for r in having if r in _PLAINLY_NAMED and r != "blockage"]
    family = [r for r in having if first.family and parts[r].family == first.family]
    return family or [r for r in having if parts[r] is first]


def _setting_names(model: FlowModel, fields: Mapping[str, Any], dotted: bool) -> list[str]:
    names = [
        f"{role}.{setting}" if dotted else setting
        for role, part in _parts(fields).items()
        for setting in [*part.ranges(), *part.options()]
        if dotted or role in _PLAINLY_NAMED
    ]
    switches = [key for key, value in fields.items() if isinstance(value, bool)]
    return list(dict.fromkeys(names if dotted else [*names, *model.choices, *switches]))


def _changed(part: Part, setting: str, value: Any) -> Part:
    if setting in part.ranges():
        if isinstance(value, str | bool) or value is None:
            raise InputError(f"{setting} must be a number, not {value!r}.")
        check_range(setting, value, *part.ranges()[setting])
    return dataclasses.replace(part, **{setting: value})


def known_settings(models: Iterable[FlowModel]) -> dict[str, list[str] | type]:
    """All that any of the models takes, with any choice of parts: its names, or its type."""
    known: dict[str, Any] = {}

    def add_names(key: str, names: Iterable[str]) -> None:
        known[key] = list(dict.fromkeys([*known.get(key, []), *names]))

    for model in models:
        fields = _fields(model)
        known |= {key: bool for key, value in fields.items() if isinstance(value, bool)}
        parts = list(_parts(fields).items())
        for role, choices in model.choices.items():
            add_names(role, choices)
            parts += [(role, part) for part in _parts(choices).values()]
        for role, part in parts:
            add_names(role, [])
            for field in dataclasses.fields(part):
                plain = [field.name] if role in _PLAINLY_NAMED else []
                for key in (*plain, f"{role}.{field.name}"):
                    if "options" in field.metadata:
                        add_names(key, field.metadata["options"])
                    else:
                        known[key] = float
    return known
