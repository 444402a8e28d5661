"""The keys of a case file as a JSON Schema, by which editors complete and check them."""

from collections.abc import Callable
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from wakejax.app.schema import _cables, _case, _turbines, _wake, fields
from wakejax.flow import PRESETS, known_settings

Json = dict[str, Any]

_NUMBER, _TEXT = {"type": "number"}, {"type": "string"}
_POINT = {
    "type": "object",
    "properties": {"x": _NUMBER, "y": _NUMBER, "crs": {"type": ["string", "number"]}},
    "required": ["x", "y"],
    "additionalProperties": False,
}
# What each validator that respells a value takes beside its result, which is given.
_SPELLINGS: dict[Callable[..., Any], Callable[[Json], list[Json]]] = {
    fields.as_list: lambda full: [full["items"]],
    fields.as_texts: lambda full: [full["items"]],
    fields.from_pairs: lambda _: [{"type": "array", "items": {"type": "array"}}],
    fields.from_per_cent: lambda _: [_TEXT | {"pattern": r"^\d+\.?\d*\s*%$"}],
    fields.one_point: lambda _: [_POINT],
    _cables.lone_pair: lambda _: [_POINT, {"type": "array", "items": _NUMBER}],
    _turbines.lone_number: lambda _: [_NUMBER],
    _turbines.turbine_keys: lambda _: [_TEXT],
    _case.by_name: lambda full: [
        full["additionalProperties"],
        {"type": "array", "items": full["additionalProperties"]},
    ],
}
# A project may give any key of these, and a power system needs no farm.
_MAY_BE_PARTIAL = (_case.CaseFile, _cables.Cables, _turbines.TurbineFile)


class _AsWritten(GenerateJsonSchema):
    """Pydantic describes values after their short forms are spelt out. This takes both."""

    def function_before_schema(self, schema: Any) -> Json:
        full = super().function_before_schema(schema)
        others = _SPELLINGS.get(schema["function"]["function"])
        return full if others is None else {"anyOf": [full, *others(full)]}

    def tagged_union_schema(self, schema: Any) -> Json:
        return {"anyOf": [self.generate_inner(form) for form in schema["choices"].values()]}

    def str_schema(self, schema: Any) -> Json:
        return super().str_schema(schema) | {"type": ["string", "number"]}

    def model_schema(self, schema: Any) -> Json:
        keys, section = super().model_schema(schema), schema["cls"]
        if section in _MAY_BE_PARTIAL:
            keys.pop("required", None)
        if section is _wake.Wake:
            keys |= {"properties": _wake_settings() | keys["properties"]}
            keys["additionalProperties"] = False
        return {"anyOf": [_TEXT, keys]} if issubclass(section, fields.Shorthand) else keys

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def _wake_settings() -> Json:
    """A part is given by its name, or by a mapping of that and its own constants."""
    kinds: dict[type, Json] = {bool: {"type": "boolean"}, float: _NUMBER}
    settings: Json = {
        key: kinds[kind] if isinstance(kind, type) else {"enum": [*kind, None]}
        for key, kind in known_settings(PRESETS.values()).items()
    }
    of_parts: dict[str, Json] = {}
    for key, value in settings.items():
        role, _, name = key.rpartition(".")
        if role or "enum" in value:
            of_parts.setdefault(role or key, {})[name if role else "name"] = value
    mapping = {"type": "object", "additionalProperties": False}
    return settings | {
        role: {"anyOf": [settings[role], mapping | {"properties": keys}]}
        for role, keys in of_parts.items()
    }


def case_schema() -> Json:
    """The JSON Schema of a case file.

    It knows each key and the kind of its value. Under `wake`, the settings of any built-in model
    pass. What depends on several keys or on the files is left to `check`.
    """
    schema = _case.CaseFile.model_json_schema(schema_generator=_AsWritten)
    for key in ("project", "windio"):
        schema["properties"][key] = {"anyOf": [_TEXT, schema["properties"][key]]}
    about = {"title": "A wakejax case", "description": f"Format {_case.CASE_FORMAT}."}
    return {"$schema": _AsWritten.schema_dialect} | schema | about
