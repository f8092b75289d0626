"""Quotes for layers from a sheet. docs/quotes.md states the rules."""

from treatyopt._files.quotes.reader import read_quotes

__all__ = ["read_quotes"]
