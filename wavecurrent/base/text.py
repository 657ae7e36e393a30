"""Users' text files, in whichever encoding they were saved."""

import codecs
from pathlib import Path

from wavecurrent.base.errors import InputError
from wavecurrent.base.foreign import HEAD, refuse_foreign

_MARKS = (  # UTF-32 first: its mark begins with that of UTF-16
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def check_file(path: Path, megabytes: int) -> None:
    """Refuse a file that is missing, or too large to read."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file")
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    if path.stat().st_size > megabytes * 1e6:
        raise InputError(f"{path} is larger than the limit of {megabytes} MB for such a file")


def read_text(path: Path, megabytes: int) -> str:
    """The `decoded` text of a file. One of another known format is refused by its name."""
    try:
        if path.is_file():
            with path.open("rb") as file:
                refuse_foreign(path, file.read(HEAD))
        check_file(path, megabytes)
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    text = decoded(data)
    if "\0" in text:
        raise InputError(f"{path} is not a text file; save it as plain text, in UTF-8")
    return text


def decoded(data: bytes) -> str:
    """Bytes as text, with plain line ends. What is not Unicode is taken as Windows-1252."""
    encoding = next((name for marks, name in _MARKS if data.startswith(marks)), "utf-8-sig")
    if encoding == "utf-8-sig" and data[:2].count(0) == 1:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")
