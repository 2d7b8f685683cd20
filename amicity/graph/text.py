"""The one place where a user's file becomes text."""

import codecs
import gzip
import os
import zlib

from amicity.errors import InputError

FilePath = str | os.PathLike[str]

MAX_FILE_BYTES = 1 << 30


def read_text(path: FilePath, max_bytes: int = MAX_FILE_BYTES) -> str:
    """The file's text with plain newlines, unpacked if its name ends in `.gz`."""
    file = os.fspath(path)
    try:
        with gzip.open(file) if file.lower().endswith(".gz") else open(file, "rb") as stream:
            data = stream.read(max_bytes + 1)
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise InputError(
            f"cannot read: {getattr(error, 'strerror', None) or error}", file
        ) from None
    if len(data) > max_bytes:
        raise InputError(f"is larger than the limit of {max_bytes >> 20} MB", file)
    utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError("is not UTF-8 text; save it as UTF-8", file, line) from None
    return text.replace("\r\n", "\n").replace("\r", "\n")
