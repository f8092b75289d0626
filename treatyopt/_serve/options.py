"""The options that were named and kept, in a file beside a study's results."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Literal

import filelock
from pydantic import ValidationError

from treatyopt._core.errors import InputError
from treatyopt._core.files import read_text, write_text
from treatyopt._core.text import printable
from treatyopt._serve.drafts import StoredDraft, Strict

_MOST, _LONGEST_NAME, _MOST_BYTES = 12, 40, 10_000_000
Kept = dict[str, StoredDraft]


class _File(Strict):
    format: Literal["treatyopt options"] = "treatyopt options"
    version: Literal[1] = 1
    options: Kept


class Options:
    """The file is read afresh each time, since another page may be open on the same study."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def read(self) -> Kept:
        if not self.path.exists():
            return {}
        try:
            return _File.model_validate_json(read_text(self.path, _MOST_BYTES)).options
        except ValidationError as error:
            first = error.errors()[0]
            cause = f"{'.'.join(map(str, first['loc']))}: {first['msg']}".strip(": ")
            raise InputError(
                f"{self.path} cannot be read as options ({cause}). If a later treatyopt wrote it, "
                "upgrade. Otherwise correct it, or move it away."
            ) from None

    def keep(self, name: str, draft: StoredDraft) -> None:
        name = " ".join(printable(name).split())

        def add(kept: Kept) -> None:
            if not 0 < len(name) <= _LONGEST_NAME:
                raise InputError(f"Give the option a name of up to {_LONGEST_NAME} characters.")
            if name in kept:
                raise InputError(f"There is an option “{name}” already. Choose another name.")
            if len(kept) >= _MOST:
                raise InputError(f"Up to {_MOST} options can be kept. Delete one first.")
            kept[name] = draft

        self._change(add)

    def delete(self, name: str) -> None:
        self._change(lambda kept: kept.pop(name, None))

    def _change(self, change: Callable[[Kept], object]) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with filelock.FileLock(self.path.with_name(f".{self.path.name}.lock")):
            change(kept := self.read())
            document = _File(options=kept).model_dump()
            write_text(self.path, json.dumps(document, indent=1, ensure_ascii=False) + "\n")
