"""The layout of ``--help``: commands and options stand in sections, and an example follows."""

from collections.abc import Callable
from typing import Any

import click


def _write_example(formatter: click.HelpFormatter, example: str) -> None:
    with formatter.section("Example"):
        formatter.write(f"  direct-ibp {example}\n")  # Not wrapped, so that it can be copied.


class Option(click.Option):
    """An option that the help lists under the heading `section`."""

    def __init__(self, *arguments: Any, section: str, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.section = section


class Command(click.Command):
    """A command with an `example`, which the main help lists under the heading `section`."""

    def __init__(self, *arguments: Any, section: str, example: str, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        self.section, self.example = section, f"{self.name} {example}"

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (row := parameter.get_help_record(ctx)):
                heading = parameter.section if isinstance(parameter, Option) else "Options"
                sections.setdefault(heading, []).append(row)
        for heading, rows in sections.items():
            with formatter.section(heading):
                formatter.write_dl(rows, col_max=22)
        _write_example(formatter, self.example)


class Commands(click.Group):
    """All commands, listed in the order of their definition."""

    def add(self, name: str, section: str, example: str) -> Callable[[Callable[..., None]], Any]:
        """Make a function a command. The `example` is what follows the command's name."""
        return self.command(name, cls=Command, section=section, example=example)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        listed = [command for command in self.commands.values() if isinstance(command, Command)]
        width = max(map(len, self.commands))
        sections: dict[str, list[tuple[str, str]]] = {}
        for command in listed:
            summary = (command.help or "").partition("\n")[0]
            sections.setdefault(command.section, []).append((f"{command.name:{width}}", summary))
        for heading, rows in sections.items():
            with formatter.section(heading):
                formatter.write_dl(rows)
        _write_example(formatter, listed[0].example)
