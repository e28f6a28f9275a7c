"""The ``direct-ibp`` command: thin commands over the public API."""

from .runner import main

__all__ = ["main"]
