"""The commands for differential equations and dimension shifts."""

import click

COMMANDS: list[click.Command] = []
