"""The parts of the OpenAPI document that APIFlask cannot derive from the routes."""

import json
import re
from dataclasses import MISSING, fields, is_dataclass
from http import HTTPStatus
from typing import Any, get_args, get_origin, get_type_hints

from pydantic import BaseModel, TypeAdapter

from alignapi.service.views import Problem
from alignapi.service.web.drafts import MAX_TRANSCRIPTS
from alignapi.service.web.fields import FILE_OPTIONS, BatchBody, BatchEntry, JobForm
from alignapi.service.web.intake import MAX_IDEMPOTENCY_KEY_CHARS
from alignapi.service.web.problems import MEDIA_TYPE
from aligners.exports.formats import FORMATS
from aligners.result import Alignment

Json = dict[str, Any]

_FILE = {"type": "string", "format": "binary"}
_TRANSCRIPT = _FILE | {"description": "A file in any supported format, or the text itself."}
_COMPARISON = {
    "type": "object",
    "required": ["version", "ranking", "differences"],
    "properties": {
        "version": {"type": "integer"},
        "ranking": {
            "type": "array",
            "items": {"type": "object"},
            "description": "The transcripts, best first.",
        },
        "differences": {"type": "array", "items": {"type": "object"}, "description": "Where they disagree."},
    },
}
_IDEMPOTENCY_KEY = {
    "name": "Idempotency-Key",
    "in": "header",
    "schema": {"type": "string", "maxLength": MAX_IDEMPOTENCY_KEY_CHARS},
    "description": "Repeating a request with the same key returns what the first one created.",
}


def file_response(description: str, *media_types: str, has_ranges: bool = False) -> dict[int, Any]:
    content = {media_type: {"schema": _FILE} for media_type in media_types}
    responses: dict[int, Any] = {200: {"description": description, "content": content}}
    if has_ranges:
        responses |= {206: {"description": "The range.", "content": content}, 416: "Range Not Satisfiable"}
    return responses


def result_response() -> dict[int, Any]:
    responses = file_response("The result.", *(format.media_type for format in FORMATS.values()))
    responses[200]["content"]["application/json"] = {
        "schema": {"anyOf": [_ref("Alignment"), _ref("Comparison")]}
    }
    return responses


def complete(spec: Json) -> Json:
    schemas = spec["components"]["schemas"]
    for unused in ("HTTPError", "ValidationError"):
        schemas.pop(unused, None)
    alignment = _record_schema(Alignment)
    alignment["properties"]["version"] = {"type": "integer"}
    schemas |= {"Alignment": alignment, "Comparison": _COMPARISON}
    schemas |= {model.__name__: _schema(model) for model in (Problem, BatchBody, BatchEntry)}
    spec["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}

    several = {"type": "array", "items": _TRANSCRIPT, "minItems": 2, "maxItems": MAX_TRANSCRIPTS}
    batch = {"anyOf": [_ref("BatchBody"), {"type": "array", "items": _ref("BatchEntry")}]}
    bodies = {
        "/v1/jobs": _form(_TRANSCRIPT),
        "/v1/comparisons": _form(several),
        "/v1/batches": {"content": {"application/json": {"schema": batch}}},
    }
    for path, operations in spec["paths"].items():
        for method, operation in operations.items():
            errors = [403, 503]
            if path.startswith("/v1/"):
                operation["security"] = [{"key": []}, {}]
                errors += [401, 429, 507]
            if path.endswith(("/result", "/audio", "/peaks")):
                errors += [409, 422]
            if method == "post" and path in bodies:
                operation["requestBody"] = bodies[path]
                operation["parameters"].append(_IDEMPOTENCY_KEY)
                operation["responses"]["202"]["headers"] = {
                    "Location": {"required": True, "schema": {"type": "string"}}
                }
                errors += [400, 404, 413, 415, 422]
            _describe_errors(operation, errors)
            for parameter in operation["parameters"]:
                parameter["schema"] = _never_null(parameter["schema"])
                if description := parameter["schema"].pop("description", None):
                    parameter["description"] = description
    return json.loads(re.sub(r'(?<=[a-z])View(?=[."])', "", json.dumps(spec)))


def _describe_errors(operation: Json, statuses: list[int]) -> None:
    responses = operation["responses"]
    for status in {
        *statuses,
        *(int(status) for status in responses if int(status) >= HTTPStatus.BAD_REQUEST),
    }:
        responses[str(status)] = {
            "description": HTTPStatus(status).phrase,
            "content": {MEDIA_TYPE: {"schema": _ref("Problem")}},
        }
        if status in (HTTPStatus.TOO_MANY_REQUESTS, HTTPStatus.SERVICE_UNAVAILABLE):
            responses[str(status)]["headers"] = {
                "Retry-After": {"required": True, "schema": {"type": "integer"}}
            }
    operation["responses"] = dict(sorted(responses.items()))


def _form(transcript: Json) -> Json:
    options = {name: _never_null(schema) for name, schema in _schema(JobForm)["properties"].items()}
    options["metadata"] = {"type": "string", "description": options["metadata"]["description"]}
    for name in FILE_OPTIONS:
        options[name] = _FILE | {
            "description": f"{options[name]['description']} Send the content, not a path."
        }
    for schema in options.values():
        if "default" not in schema and "format" not in schema:
            schema["examples"] = [""]  # or Swagger's form would send "string" or 0
    audio = _FILE | {"description": "An audio or video file. Send this or `audio_url`."}
    properties = {"audio": audio, "transcript": transcript, **options}
    schema = {
        "type": "object",
        "required": ["transcript"],
        "properties": properties,
        "additionalProperties": False,
    }
    return {"required": True, "content": {"multipart/form-data": {"schema": schema}}}


def _never_null(schema: Json) -> Json:
    """In a form or a query string, a value is left out and cannot be null."""
    plain = {
        key: value for key, value in schema.items() if key not in ("anyOf", "title") and value is not None
    }
    return plain | schema.get("anyOf", [{}])[0]


def _record_schema(hint: Any) -> Json:
    """The JSON form of the result's dataclasses and named tuples, which are all written as objects."""
    if is_dataclass(hint):
        required = [field.name for field in fields(hint) if field.default is MISSING]
    elif hasattr(hint, "_fields"):
        required = [name for name in hint._fields if name not in hint._field_defaults]
    elif get_origin(hint) is tuple:
        return {"type": "array", "items": _record_schema(get_args(hint)[0])}
    else:
        return _never_null(TypeAdapter(hint).json_schema())
    properties = {name: _record_schema(member) for name, member in get_type_hints(hint).items()}
    return {"type": "object", "required": required, "properties": properties}


def _schema(model: type[BaseModel]) -> Json:
    schema = model.model_json_schema(ref_template="#/components/schemas/{model}")
    schema.pop("$defs", None)
    return schema


def _ref(name: str) -> Json:
    return {"$ref": f"#/components/schemas/{name}"}
