"""The command for Kira's job files."""

import click

COMMANDS: list[click.Command] = []
