"""The tables of catastrophe models. docs/events.md states the rules."""

from treatyopt._files.events.reader import read_events

__all__ = ["read_events"]
