"""What a program may rely on, as a set of lines. It runs against a release and against this checkout."""

import inspect
from importlib import import_module

import typer

import aligners
from alignapi import cli
from alignapi.settings import Settings


def surface(openapi):
    lines = {f"setting {name}" for name in Settings.model_fields}
    for name in aligners.__all__:
        lines.add(f"aligners.{name}")
        if inspect.isfunction(function := getattr(aligners, name)):
            for at, argument in enumerate(inspect.signature(function).parameters.values()):
                place = f" at {at}" if argument.kind == argument.POSITIONAL_OR_KEYWORD else ""
                lines.add(f"aligners.{name}({argument.name}{place})")
    for name in cli.COMMANDS:
        import_module(f"alignapi.commands.{name}")
    lines |= set(_flags(typer.main.get_command(cli._build_app("")), "alignapi"))
    for path, operations in openapi["paths"].items():
        for method, operation in operations.items():
            route = f"{method.upper()} {path}"
            lines |= {f"{route} is {operation['operationId']}"}
            for parameter in operation["parameters"]:
                lines |= set(_members(parameter["schema"], f"{route} ?{parameter['name']}"))
            for media_type, body in operation.get("requestBody", {}).get("content", {}).items():
                lines |= set(_members(body["schema"], f"{route} {media_type} "))
            lines |= {f"{route} answers {status}" for status in operation["responses"]}
    for name, schema in openapi["components"]["schemas"].items():
        lines |= set(_members(schema, f"schema {name}"))
    return lines


def fields(value, path=""):
    """The path of every field in a JSON document."""
    if isinstance(value, dict):
        return {
            line for key, item in value.items() for line in {f"{path}.{key}", *fields(item, f"{path}.{key}")}
        }
    return {line for item in value for line in fields(item, path)} if isinstance(value, list) else set()


def _flags(command, path):
    yield path
    arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
    yield from (f"{path} argument {at}" for at in range(len(arguments)))
    for parameter in command.params:
        if parameter not in arguments:
            yield from (f"{path} {flag}" for flag in (*parameter.opts, *parameter.secondary_opts))
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from _flags(subcommand, f"{path} {name}")


def _members(schema, path):
    yield path
    yield from (f"{path}={choice}" for choice in schema.get("enum", ()))
    for name, member in schema.get("properties", {}).items():
        yield from _members(member, f"{path}.{name}")
    for member in (*schema.get("anyOf", ()), *([schema["items"]] if "items" in schema else ())):
        yield from _members(member, path)
