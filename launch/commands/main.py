"""The `slotbid` command. Each subcommand is a module beside this one, with a function named `command`."""

import ast
import io
import pkgutil
import sys
from importlib import import_module, resources
from typing import Any

import click

import launch.commands
from launch.model.errors import EXIT_FAILURE, SlotbidError
from launch.model.notes import tell
from launch.processes.garbage import collect_seldom

ONE_SCHEDULE = {"negotiate", "solve"}
NOT_COMMANDS = {"delivery", "main", "options", "peer_options", "reading_options"}


class Commands(click.Group):
    """Imports a subcommand only when it is wanted, and reports failures without a traceback."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(
            {module.name for module in pkgutil.iter_modules(launch.commands.__path__)} - NOT_COMMANDS
        )

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = import_module(f"launch.commands.{cmd_name}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, _summary(name)) for name in self.list_commands(ctx)])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except SlotbidError as error:
            for problem in error.problems:
                tell(f"error: {problem}")
            ctx.exit(error.exit_status)
        except MemoryError:
            tell("error: out of memory")
            ctx.exit(EXIT_FAILURE)
        except BrokenPipeError:
            raise  # click ends quietly on it.
        except OSError as error:
            tell(f"error: {error.filename or 'input or output failed'}: {error.strerror or error}")
            ctx.exit(EXIT_FAILURE)


def _summary(name: str) -> str:
    """The first line of a command's help. Importing every command for it would double the wait."""
    source = (resources.files(launch.commands) / f"{name}.py").read_text(encoding="utf-8")
    functions = {node.name: node for node in ast.parse(source).body if isinstance(node, ast.FunctionDef)}
    return (ast.get_docstring(functions["command"]) or "").partition("\n")[0]


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="slotbid", prog_name="slotbid")
def main() -> None:
    """Schedule aircraft landings by auction, with each flight's costs kept private.

    \b
    Example:
      slotbid negotiate examples/yul-morning.json

    \b
    Shell completion (for zsh or fish, change the word bash):
      eval "$(_SLOTBID_COMPLETE=bash_source slotbid)"
    """
    if click.get_current_context().invoked_subcommand in ONE_SCHEDULE:
        collect_seldom()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's encoding lacks must not cost the result.
        sys.stdout.reconfigure(errors="backslashreplace")
