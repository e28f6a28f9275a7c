"""The command that draws diagrams."""

import click

COMMANDS: list[click.Command] = []
