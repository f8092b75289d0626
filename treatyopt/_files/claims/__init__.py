"""Claims from a file. docs/claims.md states the rules."""

from treatyopt._files.claims.reader import read_claims

__all__ = ["read_claims"]
