"""The pages that are made from the code. `make docs` writes them."""

import json

import click

from events.kinds.schema import event_schema
from service.cli.main import cli
from service.kafka.asyncapi import asyncapi_document
from tests.support.command import ROOT


def _help_sections(group, parent):
    for name in group.list_commands(parent):
        command = group.get_command(parent, name)
        context = click.Context(command, parent, info_name=name, terminal_width=110, max_content_width=110)
        if isinstance(command, click.Group):
            yield from _help_sections(command, context)
        else:
            yield f"## {context.command_path}\n\n```\n{command.get_help(context)}\n```\n"


def pages():
    sections = _help_sections(cli, click.Context(cli, info_name="offerfloor", **cli.context_settings))
    return {
        "reference.md": "\n".join(["# Command reference\n\nGenerated from `--help` by `make docs`.\n", *sections]),
        "asyncapi.json": json.dumps(asyncapi_document(), indent=1) + "\n",
        "event.schema.json": json.dumps(event_schema(), indent=1) + "\n",
    }


if __name__ == "__main__":
    for name, text in pages().items():
        (ROOT / "docs" / name).write_text(text)
