"""Rows and cells as spreadsheets save them, for graph tables and logs alike."""

import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator

from amicity.errors import InputError, InputWarning

NumberedRow = tuple[int, list[str]]

SEPARATORS = ("\t", ";", ",", "|")
MAX_ROW_LINES = 1000
ABOVE_HEADER = "skipped, above the header"

_PADDING = " \t\0\x1a\xa0\u2007\u200b\u202f\u3000\ufeff"
_QUOTED_BODY = re.compile(r'(?:[^"]++|"")*+')
_DECORATION = re.compile(r"[-=_+|:,;\s]*|```.*|\"?sep=.?\"?[,;\s]*")
_UNIT = re.compile(r"[(\[][^()\[\]]*[)\]]")
_SHOWN_LINES = 5


def split_rows(
    lines: Iterable[str], separator: str, file: str, quoting: bool = True
) -> Iterator[NumberedRow]:
    """Each row's first line number and its trimmed cells, less the empty ones at its end."""
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if quoting and '"' in line:
            cells = _split_quoted(line, numbered, separator, file, number)
        else:
            cells = [cell.strip(_PADDING) for cell in line.split(separator)]
        while cells and not cells[-1]:
            cells.pop()
        yield number, cells


def _split_quoted(
    line: str, later: Iterator[tuple[int, str]], separator: str, file: str, number: int
) -> list[str]:
    """The csv module would drop the quotes of `"Al" Smith`, or lose rows to an open quote."""
    cells = []
    start = 0
    while start <= len(line):
        end = _cell_end(line, separator, start)
        cell = line[start:end].strip(_PADDING)
        if cell.startswith('"'):
            start, parts = line.index('"', start) + 1, []
            while (close := _quote_end(line, start)) == len(line):
                parts.append(line[start:])
                start, (more, line) = 0, next(later, (0, ""))
                if not more or len(parts) == MAX_ROW_LINES:
                    raise InputError("a quote in this row is never closed", file, number)
            after = _cell_end(line, separator, close)
            if not line[close + 1 : after].strip(_PADDING):
                end, cell = after, "\n".join([*parts, line[start:close]]).replace('""', '"')
            elif parts:
                raise InputError("a quote in this row is never closed", file, number)
        cells.append(cell.strip(_PADDING))
        start = end + 1
    return cells


def _cell_end(line: str, separator: str, start: int) -> int:
    end = line.find(separator, start)
    return len(line) if end < 0 else end


def _quote_end(line: str, start: int) -> int:
    body = _QUOTED_BODY.match(line, start)
    return body.end() if body else start


def trial_rows(lines: list[str], separator: str) -> list[NumberedRow]:
    """The rows that a file's first lines would give with this separator."""
    rows = []
    try:
        for row in split_rows(lines, separator, ""):
            rows.append(row)
    except InputError:
        pass  # the lines end within a quote, or the separator is the wrong one
    return rows


def is_decoration(cells: list[str]) -> bool:
    """Whether a row says nothing: blank, a rule of dashes, a code fence or Excel's `sep=`."""
    return _DECORATION.fullmatch(",".join(cells)) is not None


def column_key(name: str) -> str:
    """A column's name less its case, spacing and unit: `Start_Time (UTC)` is `starttime`."""
    name = _UNIT.sub("", unicodedata.normalize("NFKC", name[:200]))
    return "".join(filter(str.isalnum, name.casefold()))


class Doubts:
    """Gathers what was skipped or guessed, to give one warning for each cause."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.counts: dict[str, int] = {}
        self.lines: dict[str, list[int]] = {}
        self.examples: dict[str, str] = {}

    def add(self, cause: str, line: int, example: str) -> None:
        self.counts[cause] = self.counts.get(cause, 0) + 1
        if self.counts[cause] <= _SHOWN_LINES:
            self.lines.setdefault(cause, []).append(line)
            self.examples.setdefault(cause, example[:80])

    def describe(self, cause: str) -> str:
        count, lines = self.counts[cause], ", ".join(map(str, self.lines[cause]))
        more = f" ({count:,} lines: {lines}{', ...' * (count > _SHOWN_LINES)})" * (count > 1)
        return f"{cause}: '{self.examples[cause]}'{more}"

    def warn(self) -> None:
        for cause, lines in self.lines.items():
            warnings.warn(InputWarning(self.describe(cause), self.file, lines[0]), stacklevel=2)
