"""`yakkan calculate`: cases in, results out, one JSON object a line, with no database."""

from tariffs.calculate.command import main

__all__ = ["main"]
