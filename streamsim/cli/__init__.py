"""Arguments in, results out."""

from streamsim.cli.app import main

__all__ = ["main"]
