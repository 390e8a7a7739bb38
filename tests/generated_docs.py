"""The pages that are made from the code. `make docs` writes them."""

import json

import click

from events.kinds.catalog import MODELS
from events.kinds.schema import event_schema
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


def _doubts_page():
    """The page is written by hand, except for its table of kinds."""
    rows = "".join(f"| `{code}` | {kind.when} |\n" for code, kind in KINDS.items() if kind.is_doubt)
    before, heading, rest = (ROOT / "docs" / "doubts.md").read_text().partition("| Kind | When |\n|---|---|\n")
    return before + heading + rows + rest[rest.index("\n\n") + 1 :]


def pages():
    sections = _help_sections(cli, click.Context(cli, info_name="offerfloor", **cli.context_settings))
    return {
        "reference.md": "\n".join(["# Command reference\n\nGenerated from `--help` by `make docs`.\n", *sections]),
        "event-types.md": _EVENT_TYPES_HEAD + "".join(_event_type_rows()),
        "doubts.md": _doubts_page(),
        "asyncapi.json": json.dumps(asyncapi_document(), indent=1) + "\n",
        "event.schema.json": json.dumps(event_schema(), indent=1) + "\n",
    }


if __name__ == "__main__":
    for name, text in pages().items():
        (ROOT / "docs" / name).write_text(text)
