"""Prints docs/commands.md, from the commands' own help. `make docs` runs it."""

import inspect
from collections import Counter
from collections.abc import Iterable, Iterator

import click

from launch.commands.main import main

SHARED_BY = 4

OPENING = """# Commands

This page is made from each command's `--help` by `make docs`. The exit status is 0 if all flights land,
1 for a failure or an unsafe schedule, 2 for bad input, and 3 if some flight cannot land.
"""

Option = tuple[str, str]


def page() -> str:
    commands = list(_commands(click.Context(main, info_name="slotbid")))
    uses = Counter(option for context in commands for option in _options(context))
    names = Counter(name for (name, _), count in uses.items() if count >= SHARED_BY)
    shared = sorted(x for x, count in uses.items() if count >= SHARED_BY and names[x[0]] == 1)
    top = [context.info_name for context in commands if context.command_path.count(" ") == 1]
    lines = [OPENING, " · ".join(f"[{name}](#slotbid-{name})" for name in top), ""]
    for context in commands:
        usage = " ".join([context.command_path, *context.command.collect_usage_pieces(context)])
        lines += [f"## {context.command_path}", "", f"    {usage}", "", *_paragraphs(context.command)]
        lines += _table(option for option in _options(context) if option not in shared)
        if common := [f"`{name.split()[0]}`" for name, text in _options(context) if (name, text) in shared]:
            lines += [f"[Shared options](#shared-options): {', '.join(common).replace(',`', '`')}.", ""]
    return "\n".join([*lines, "## Shared options", "", *_table(shared)])


def _commands(parent: click.Context) -> Iterator[click.Context]:
    if not isinstance(group := parent.command, click.Group):
        return
    for name in group.list_commands(parent):
        command = group.get_command(parent, name)
        assert command
        yield (context := click.Context(command, parent, name))
        yield from _commands(context)


def _options(context: click.Context) -> list[Option]:
    options = (each for each in context.command.params if isinstance(each, click.Option))
    return [record for option in options if (record := option.get_help_record(context))]


def _paragraphs(command: click.Command) -> Iterator[str]:
    """One that click keeps as it stands is shown as code."""
    for text in filter(None, (command.help, command.epilog)):
        for paragraph in inspect.cleandoc(text).split("\n\n"):
            first, *rest = paragraph.splitlines()
            yield from ["```", *rest, "```", ""] if first.strip() == "\b" else [paragraph, ""]


def _table(options: Iterable[Option]) -> list[str]:
    cells = [
        (f"`{name}`", " ".join(text.replace("[", "(").replace("]", ")").split())) for name, text in options
    ]
    rows = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in cells]
    return ["| option | |", "|---|---|", *rows, ""] if rows else []


if __name__ == "__main__":
    print(page(), end="")
