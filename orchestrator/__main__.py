"""``python -m orchestrator`` is the same as ``direct-ibp``."""

from .cli import main

main()
