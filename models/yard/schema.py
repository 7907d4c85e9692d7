"""The yard file's JSON Schema, for editors. `python -m models.yard.schema` prints docs/yard.schema.json."""

import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from models.yard.spec import FORMAT, TOP_ONLY, YARD_WIDE, WholeYard, Yard

Schema = dict[str, Any]

_MERGED_SECTIONS = {"costs": "Costs", "dispatch": "Dispatch"}  # a destination may complete these key by key


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def dict_schema(self, schema: Any) -> Schema:
        """An object by days or by block may hold a note."""
        return {**super().dict_schema(schema), "properties": {"note": {"type": ["string", "number"]}}}


def yard_schema() -> Schema:
    """Keys, types and ranges. What depends on several values, such as a clash of limits, is left to the parser."""
    _, generated = models_json_schema([(Yard, "validation"), (WholeYard, "validation")], schema_generator=_Generator)
    definitions = generated["$defs"]
    yard, whole = definitions.pop("Yard"), definitions.pop("WholeYard")
    keys = yard["properties"]
    keys["format"]["maximum"] = FORMAT
    del keys["name"]["default"], keys["horizon"]["default"]  # they depend on the file's name and on its kind
    needs = _needs(yard["required"], {key: definitions[name].pop("required") for key, name in _MERGED_SECTIONS.items()})
    definitions["Destination"] = {
        "description": "One destination. It takes the keys that it does not set from the top level.",
        "type": "object",
        "properties": {key: {"$ref": f"#/properties/{key}"} for key in keys if key not in YARD_WIDE},
        "required": ["name"],
        "additionalProperties": False,
    }
    return {
        "$schema": _Generator.schema_dialect,
        "title": "Daiya yard file",
        "description": "Cars, costs and limits, for one destination or for a whole yard.",
        "type": "object",
        "properties": {
            "$schema": {"type": "string", "description": "Where an editor finds this schema. Daiya ignores it."},
            **keys,
            "destinations": {**whole["properties"]["destinations"], "items": {"$ref": "#/$defs/Destination"}},
            **{key: whole["properties"][key] for key in TOP_ONLY},
        },
        "additionalProperties": False,
        "dependentRequired": {key: ["destinations"] for key in TOP_ONLY},
        "if": {"required": ["destinations"]},
        "then": {"allOf": [_inheritable(*need) for need in needs]},
        "else": {"allOf": [rule for _, rule in needs]},
        "$defs": definitions,
    }


def _needs(required: list[str], sections: dict[str, list[str]]) -> list[tuple[str, Schema]]:
    """Each thing that a destination must have from somewhere, with the top-level key that holds it."""
    any_cars = {"anyOf": [{"required": ["rates"]}, {"required": ["inbound"]}]}
    return [
        *((key, {"required": [key]}) for key in required),
        ("arrivals", {"properties": {"arrivals": any_cars}}),
        *((key, {"properties": {key: {"required": [inner]}}}) for key, inside in sections.items() for inner in inside),
    ]


def _inheritable(key: str, rule: Schema) -> Schema:
    at_top = {**rule, "required": [key], "not": {"properties": {key: {"type": "null"}}}}
    return {
        "if": {"anyOf": [at_top, {"required": ["inbound"]}]} if key == "arrivals" else at_top,
        "else": {"properties": {"destinations": {"items": rule}}},
    }


if __name__ == "__main__":
    print(json.dumps(yard_schema(), indent=2))
