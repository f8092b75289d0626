"""Risk profiles from a table. docs/profiles.md states the rules."""

from treatyopt._files.profiles.reader import read_profile

__all__ = ["read_profile"]
