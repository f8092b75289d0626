"""Read text however it was saved, and write files whole or not at all."""

import errno
import gzip
import io
import os
import re
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from math import inf
from pathlib import Path

from charset_normalizer import from_bytes

from treatyopt._core.errors import InputError

USE_SLASHES = 'Write a path with forward slashes, as in "data/claims.csv", on Windows too.'
_ENCODINGS = ["utf_8", "utf_32", "utf_16", "cp1252", "latin_1"]


def check_file(path: Path, most_bytes: int) -> None:
    if not path.is_file():
        raise InputError(_why_no_file(path))
    size = path.stat().st_size
    if size > most_bytes:
        raise InputError(
            f"{path} has {size / 1e6:,.0f} MB, and the limit is {most_bytes / 1e6:,.0f} MB. "
            "Check that it is the right file, and keep only the columns that are needed."
        )


def _why_no_file(path: Path) -> str:
    name = str(path)
    if path.exists():
        return f"{path} is not a file. Check the name and the folder."
    if re.search(r"[\a\b\t\n\v\f\r]", name):
        return (
            f"{name!r} does not exist. In double quotes, a backslash and the letter after it, "
            f"such as \\t or \\n, become one unseen character. {USE_SLASHES}"
        )
    if os.name != "nt" and (drive := re.search(r"(?:^|/)([A-Za-z]:)[/\\]", name)):
        return (
            f"{path} does not exist, and this system has no drive {drive[1]}. Give the file's path "
            f"on this system. {USE_SLASHES}"
        )
    if os.name != "nt" and "\\" in name:
        return f"{path} does not exist. Only Windows parts folders by a backslash. {USE_SLASHES}"
    return f"{path} does not exist. Check the name and the folder."


def read_bytes(path: Path, most_bytes: int, count: int | None = None) -> bytes:
    """All of them or the first `count`, unpacked if the file is gzipped."""
    check_file(path, most_bytes)
    try:
        with path.open("rb") as file:
            if not file.peek(2).startswith(b"\x1f\x8b"):
                return file.read(count)
            unpacked, data = gzip.GzipFile(fileobj=file), io.BytesIO()
            while data.write(unpacked.read(count or 2**24)) and not count:
                if data.tell() > most_bytes:
                    raise InputError(
                        f"{path} unpacks to over {most_bytes / 1e6:,.0f} MB, which is the limit. "
                        "Keep only the columns that are needed."
                    )
            return data.getvalue()
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path} is not a whole gzip file. Copy or pack it again.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def read_text(path: Path, most_bytes: int) -> str:
    return decoded(read_bytes(path, most_bytes), path)


def decoded(data: bytes, path: Path) -> str:
    """In the first of `_ENCODINGS` that fits, with any style of line ending."""
    # Tables of figures look like noise, so no encoding is ruled out or chosen for its looks.
    fitting = from_bytes(data, cp_isolation=_ENCODINGS, threshold=inf, preemptive_behaviour=False)
    text = str(min(fitting, key=lambda match: _ENCODINGS.index(match.encoding), default="\0"))
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Save it as plain UTF-8 text.")
    if "\r" in text:  # far quicker to look for than to replace
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """If the system refuses the block's write, name the file and the remedy."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            remedy = "Free some disk space, and run again."
        else:
            remedy = "Close it if it is open in another program, or choose another folder."
        message = f"{path} could not be written: {error.strerror or error}. {remedy}"
        raise (OSError(error.errno, message) if error.errno else OSError(message)) from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file that becomes `path` if the block ends well."""
    scratch = path.with_name(f".{path.stem}.{uuid.uuid4().hex[:8]}.part{path.suffix}")
    try:
        with writing(path):
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")
