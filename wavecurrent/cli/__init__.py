"""The commands, and the folder that a run fills."""

from wavecurrent.cli.commands import main

__all__ = ["main"]
