"""The one place where a user's file becomes text."""

import codecs
import contextlib
import gzip
import io
import itertools
import os
import re
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar

from amicity.errors import InputError, InputWarning
from amicity.text import encodings

FilePath = str | os.PathLike[str]

MAX_FILE_BYTES = 512 << 20
MAX_LINE_CHARACTERS = 16 << 20

_NOTE: ContextVar[Callable[[str], object] | None] = ContextVar("note", default=None)
_BLOCK_BYTES = 1 << 18
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_OPENING_FENCE = re.compile(r"\s*+(```[\w-]* *)\n")
_OTHER_FILES = {
    b"PK\x03\x04": "a zip archive or a workbook; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Office document; save it as CSV or plain text",
    b"SQLite format 3\0": "a database; export its rows as CSV",
    b"%PDF-": "a PDF document, not text",
}


def extension(file: str) -> str:
    """The extension that tells the format, in lower case: `.tsv` for `Flat.TSV.gz`."""
    return os.path.splitext(file.lower().removesuffix(".gz"))[1]


def stem(file: str) -> str:
    """The file's name without its folder and extension: `Flat` for `logs/Flat.TSV.gz`."""
    return os.path.splitext(re.sub(r"(?i)\.gz$", "", os.path.basename(file)))[0] or file


def starts_with(file: str, start: bytes) -> bool:
    """Whether a regular file begins with these bytes. A pipe is left unread."""
    if os.path.isfile(file):
        with contextlib.suppress(OSError), open(file, "rb") as stream:
            return stream.read(len(start)) == start
    return False


def read_text(path: FilePath, max_bytes: int = MAX_FILE_BYTES, encoding: str | None = None) -> str:
    """The file's text with plain newlines: unpacked, decoded, and out of any Markdown fence."""
    return "".join(read_blocks(path, max_bytes, encoding))


def read_blocks(
    path: FilePath, max_bytes: int = MAX_FILE_BYTES, encoding: str | None = None
) -> Iterator[str]:
    """The text of `read_text` a piece at a time, for a reader that need not hold all of it."""
    file = os.fspath(path)
    blocks = _Decoder(file, encoding, "save it as UTF-8").decode(_blocks(file, max_bytes))
    text = next(blocks)
    if fence := _OPENING_FENCE.match(text):
        text += "".join(blocks)
        if text.rstrip().endswith("\n```"):
            text = text[: fence.start(1)] + text[fence.end(1) :].rstrip().removesuffix("```")
    yield text
    yield from blocks


def read_lines(path: FilePath, encoding: str | None = None) -> Iterator[str]:
    """The lines of a file of any length, without their ends. It is read once, so a pipe will do."""
    return itertools.chain.from_iterable(_line_blocks(os.fspath(path), encoding))


def _line_blocks(file: str, encoding: str | None) -> Iterator[list[str]]:
    decoder = _Decoder(file, encoding, "set encoding (--encoding)")
    rest = ""
    for text in decoder.decode(_blocks(file, None)):
        *lines, rest = (rest + text).split("\n")
        yield lines
        if len(rest) > MAX_LINE_CHARACTERS:
            cause = f"this line is longer than the limit of {MAX_LINE_CHARACTERS:,} characters"
            raise InputError(cause, file, decoder.line)
    if rest:
        yield [rest]


@contextlib.contextmanager
def noting_files(note: Callable[[str], object]) -> Iterator[None]:
    """Meanwhile, `note` is told of each file just before it is read."""
    token = _NOTE.set(note)
    try:
        yield
    finally:
        _NOTE.reset(token)


def _blocks(file: str, max_bytes: int | None) -> Iterator[bytes]:
    if note := _NOTE.get():
        note(file)
    try:
        with open(file, "rb") as raw:
            _check_size(os.fstat(raw.fileno()).st_size, max_bytes, file)
            stream = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw
            size = 0
            # Whole lines, so that a guess at the encoding does not rest on half a character.
            while block := stream.read(_BLOCK_BYTES) + stream.readline(_BLOCK_BYTES):
                size += len(block)
                _check_size(size, max_bytes, file)
                yield block
    except InputError:
        raise
    except (OSError, EOFError, ValueError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read: {cause}", file) from None


def _check_size(size: int, max_bytes: int | None, file: str) -> None:
    if max_bytes is not None and size > max_bytes:
        raise InputError(f"is larger than the limit of {max_bytes / (1 << 20):.4g} MB", file)


class _Decoder:
    """Settles the encoding at the first block that is not ASCII."""

    def __init__(self, file: str, encoding: str | None, advice: str) -> None:
        self.file = file
        self.encoding = encodings.checked_encoding(encoding) if encoding else None
        self.advice = advice
        self.line = 1
        self.warned = False

    def decode(self, blocks: Iterator[bytes]) -> Iterator[str]:
        head = next(blocks, b"")
        for start, kind in _OTHER_FILES.items():
            if head.startswith(start):
                raise InputError(f"is {kind}", self.file)
        self.encoding = encodings.marked_encoding(head) or self.encoding
        newlines = io.IncrementalNewlineDecoder(None, translate=True)
        decoder = None
        for block in itertools.chain([head], blocks, [b""]):
            if decoder is None and (self.encoding or not block.isascii()):
                self.encoding = self.encoding or self.detect(block, head)
                errors = "surrogateescape" if self.encoding == "utf-8" else "strict"
                decoder = codecs.getincrementaldecoder(self.encoding)(errors)
            try:
                text = decoder.decode(block, not block) if decoder else block.decode()
            except UnicodeError as error:
                line = self.line + block.count(b"\n", 0, getattr(error, "start", 0))
                cause = f"is not {self.encoding} text; {self.advice}"
                raise InputError(cause, self.file, line) from None
            text = newlines.decode(text, not block)
            if not text.isascii():
                text = self.mend(text)
            self.line += text.count("\n")
            yield text

    def detect(self, block: bytes, head: bytes) -> str:
        try:
            block.decode()
        except UnicodeDecodeError as error:
            line = self.line + block.count(b"\n", 0, error.start)
        else:
            return "utf-8"
        if declared := encodings.declared_encoding(head):
            return declared
        words = encodings.foreign_words(block)
        if encodings.is_mostly_utf8(words):
            return "utf-8"
        if block.count(0) > len(block) // 1000 + 1:
            raise InputError("is not a text file", self.file)
        if (page := encodings.likely_code_page(words)) is None:
            raise InputError(f"is not UTF-8 text; {self.advice}", self.file, line)
        shown = " ".join(word.decode(page, "replace") for word in words[:3])
        self.warn(f"is not UTF-8, and was read as {page}: '{shown:.60}'", line)
        return page

    def mend(self, text: str) -> str:
        """Undo what joining files, or editing one in two programs, leaves behind."""
        text = text.removeprefix("\ufeff").replace("\n\ufeff", "\n")
        if stray := _STRAY_BYTE.search(text):
            line = self.line + text.count("\n", 0, stray.start())
            self.warn(f"a byte that is not UTF-8 was read as cp1252: '{_western(stray)}'", line)
        return _STRAY_BYTE.sub(_western, text) if stray else text

    def warn(self, cause: str, line: int) -> None:
        if not self.warned:
            self.warned = True
            warning = InputWarning(f"{cause}; if that is wrong, {self.advice}", self.file, line)
            warnings.warn(warning, stacklevel=2)


def _western(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")
