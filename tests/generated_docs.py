"""The pages that are made from the code. `make docs` writes them."""

import json
from datetime import datetime
from decimal import Decimal
from types import NoneType, UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

import click

from events.kinds.catalog import MODELS
from events.kinds.schema import event_schema
from offerfloor.reports import METHOD_NAMES, signature_of
from service.catalog import reports
from service.catalog.report import ListReport
from service.cli.main import cli
from service.kafka.asyncapi import asyncapi_document
from tariff.doubts.kinds import KINDS
from tests.support.command import ROOT

_EVENT_TYPES_HEAD = """# Event types

Generated from the models by `make docs`. [Events](events.md) gives the rules that they share.

`?` marks an optional field. An operator may record and see every type. A RIP that may `suppose` a type can use it
only in a [what-if](what-if.md). [Access](access.md) says which events are a RIP's own.

| `type` | Meaning | Fields | Sheet | A RIP may | Visible to | Since release |
|---|---|---|---|---|---|---|
"""

_DOUBT_KINDS_HEAD = """# Kinds of doubt

Generated from their declarations by `make docs`. [Doubts](doubts.md) explains the rule, and how to settle one.
"About tenfold" is eight times or more.

| Kind | When |
|---|---|
"""


def _help_sections(group, parent):
    for name in group.list_commands(parent):
        command = group.get_command(parent, name)
        context = click.Context(command, parent, info_name=name, terminal_width=110, max_content_width=110)
        if isinstance(command, click.Group):
            yield from _help_sections(command, context)
        else:
            yield f"## {context.command_path}\n\n```\n{command.get_help(context)}\n```\n"


def _event_type_rows():
    for kind, model in MODELS.items():
        fields = ", ".join(
            f"`{name}{'' if field.is_required() else '?'}`"
            for name, field in model.model_fields.items()
            if name not in ("id", "type")
        )
        cells = f"`{kind}`", model.__doc__, fields, model.sheet_name, model.rip_may, model.visible_to, model.added_in
        yield f"| {' | '.join(map(str, cells))} |\n"


def _doubt_kind_rows():
    return (f"| `{code}` | {kind.when} |\n" for code, kind in KINDS.items() if kind.is_doubt)


_ARGUMENT_TYPES = {str: "str", bool: "bool", int: "int", Decimal: "str | float | Decimal", datetime: "str | datetime"}


def _argument_type(annotation):
    """What a caller may pass for a parameter. It is wider than what the report's model holds."""
    origin, members = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _argument_type(members[0])
    if origin is list:
        return "str | Sequence[str]" if (item := _argument_type(members[0])) == "str" else f"Sequence[{item}]"
    if origin in (Union, UnionType):
        return " | ".join(_argument_type(member) for member in members if member is not NoneType)
    return "str" if origin is Literal else _ARGUMENT_TYPES.get(annotation, "Mapping[str, Any]")


def _report_stubs():
    imports, methods = set(), []
    for report in reports().values():
        types = {name: _argument_type(field.annotation) for name, field in report.model_fields.items()}
        types["known_at"] = "int | str | datetime"
        own, *given = signature_of(report).parameters.values()
        arguments = [own.name]
        for parameter in given:
            arguments += ["*"] if parameter.kind is parameter.KEYWORD_ONLY and "*" not in arguments else []
            default = "" if parameter.default is parameter.empty else " | None = None"
            arguments.append(f"{parameter.name}: {types[parameter.name]}{default}")
        row = report.row_type() if issubclass(report, ListReport) else report.result_type()
        imports |= set() if row is str else {f"from {row.__module__} import {row.__name__}"}
        result = f"list[{row.__name__}]" if issubclass(report, ListReport) else row.__name__
        name, summary = METHOD_NAMES.get(report.name, report.name), report.__doc__.splitlines()[0]
        methods.append(f'    def {name}({", ".join(arguments)}) -> {result}:\n        """{summary}"""\n')
    lines = [
        "# Generated from the report catalog by `make docs`.",
        "# ruff: noqa: E501, I001\n# fmt: off",
        "from collections.abc import Mapping, Sequence",
        "from datetime import datetime",
        "from decimal import Decimal",
        "from typing import Any\n",
        *sorted(imports),
        "\nclass Reports:",
        *methods,
    ]
    return "\n".join(lines)


def pages():
    sections = _help_sections(cli, click.Context(cli, info_name="offerfloor", **cli.context_settings))
    return {
        "reference.md": "\n".join(["# Command reference\n\nGenerated from `--help` by `make docs`.\n", *sections]),
        "event-types.md": _EVENT_TYPES_HEAD + "".join(_event_type_rows()),
        "doubt-kinds.md": _DOUBT_KINDS_HEAD + "".join(_doubt_kind_rows()),
        "asyncapi.json": json.dumps(asyncapi_document(), indent=1) + "\n",
        "event.schema.json": json.dumps(event_schema(), indent=1) + "\n",
        "../offerfloor/reports.pyi": _report_stubs(),
    }


if __name__ == "__main__":
    for name, text in pages().items():
        (ROOT / "docs" / name).write_text(text)
