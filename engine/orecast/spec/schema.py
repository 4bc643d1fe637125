"""The project file's JSON Schema, for editors. It describes what people write, shorthands included.

`as_list` and `or_word` are known here. Any other shorthand gives its validator a `json_schema_input_type`.
"""

import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from orecast.spec.base import Word, as_list
from orecast.spec.meanings import MEANINGS
from orecast.spec.project import Project

_LIMITS = {"gt": "exclusiveMinimum", "ge": "minimum", "lt": "exclusiveMaximum", "le": "maximum"}
_NUMBER_AS_TEXT = r"^\s*[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?\s*$"


class _AsWritten(GenerateJsonSchema):
    def generate_inner(self, schema: Any) -> JsonSchemaValue:
        """pydantic leaves its own names on the limits of a number that has a validator."""
        return {_LIMITS.get(key, key): value for key, value in super().generate_inner(schema).items()}

    def function_before_schema(self, schema: core_schema.BeforeValidatorFunctionSchema) -> JsonSchemaValue:
        full, validator = super().function_before_schema(schema), schema["function"]["function"]
        if isinstance(validator, Word):
            return self.get_union_of_schemas([{"const": validator.word}, full])
        if validator is as_list:
            return self.get_union_of_schemas([full, full["items"]])
        return full

    def float_schema(self, schema: core_schema.FloatSchema) -> JsonSchemaValue:
        """Some readers of YAML take 2e6 and 090 for text."""
        return super().float_schema(schema) | {"type": ["number", "string"], "pattern": _NUMBER_AS_TEXT}

    def int_schema(self, schema: core_schema.IntSchema) -> JsonSchemaValue:
        return super().int_schema(schema) | {"type": ["integer", "string"], "pattern": _NUMBER_AS_TEXT}

    def str_schema(self, schema: core_schema.StringSchema) -> JsonSchemaValue:
        """A sheet may be called 2024, and a rock code 7."""
        return super().str_schema(schema) | {"type": ["string", "number"]}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def project_schema() -> JsonSchemaValue:
    schema = Project.model_json_schema(schema_generator=_AsWritten)
    # Two shorthands need more than their own key: the file gives the name, and the estimates share plain cut-offs.
    schema["required"].remove("name")
    report = schema["$defs"]["Report"]["properties"]
    report["cutoffs"] = {"anyOf": [report["cutoffs"], report["cutoffs"]["additionalProperties"]]}
    schema["anyOf"] = [
        {"required": [key], "properties": {key: {"type": "object", "minProperties": 1}}}
        for key in ("estimates", "simulations")
    ]
    for name, section in {"Project": schema, **schema["$defs"]}.items():
        for key, meaning in MEANINGS.get(name, {}).items():
            section["properties"][key]["description"] = meaning
    return {"$schema": _AsWritten.schema_dialect, **schema}


def schema_text() -> str:
    return json.dumps(project_schema(), indent=2) + "\n"
