"""Values written as 21,5 or 1.234,5 become 21.5 and 1234.5. Other values stay as they are."""

import functools
import re
from collections.abc import Iterable, Sequence

from amicity.errors import InputError
from amicity.text.warnings import RowWarnings

_GAP = " '’\xa0\u2009\u202f"
_NUMERIC = re.compile(rf"[-+\u2212]?[0-9][0-9.,{_GAP}]{{0,60}}(?:[eE][-+]?[0-9]{{1,3}})?")
_OCTET = r"(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]\d?)"
_ADDRESS_OR_COLOUR = re.compile(rf"{_OCTET}(?:(?:\.{_OCTET}){{3}}|(?:,{_OCTET}){{2,3}})")
_SPELLINGS = {
    name: re.compile(
        rf"([-+\u2212]?)([0-9]+|[1-9][0-9]{{0,2}}(?:[{group}{_GAP}][0-9]{{3}})+)"
        rf"(?:[{mark}]([0-9]+))?([eE].*)?"
    )
    for name, mark, group in (("point", ".", ","), ("comma", ",", "."))
}


@functools.lru_cache(maxsize=4096)
def _readings(text: str) -> dict[str, str]:
    readings = {}
    for mark, spelling in _SPELLINGS.items():
        if (found := spelling.fullmatch(text)) and not _ADDRESS_OR_COLOUR.fullmatch(text):
            sign, whole, fraction, exponent = found.groups("")
            number = "".join(filter(str.isdigit, whole)) + (fraction and f".{fraction}") + exponent
            readings[mark] = sign.replace("\u2212", "-") + number
    return readings


def decimal_mark(
    batches: Iterable[tuple[Sequence[int], Sequence[str]]], semicolons: bool, file: str
) -> str:
    """What a log's values show its mark to be; "keep" if there is nothing to change.

    Each batch has some lines, and the value in each.
    """
    shown: set[str] = set()
    unclear = None
    plain = True
    for lines, texts in batches:
        for text in filter(_NUMERIC.fullmatch, dict.fromkeys(texts)):
            readings = _readings(text)
            plain = plain and readings.get("point", text) == text and list(readings) != ["comma"]
            if len(readings) == 1:
                shown.update(readings)
            elif readings and "," in text:
                unclear = unclear or (lines[texts.index(text)], text)
    if plain:
        return "keep"
    if len(shown) == 1:
        return shown.pop()
    if unclear and (shown or not semicolons):
        line, text = unclear
        choices = " or ".join(f"{mark} for {value}" for mark, value in _readings(text).items())
        cause = f"the value '{text}' is ambiguous; set decimal (--decimal) to {choices}"
        raise InputError(cause, file, line)
    return "comma" if unclear else "point"


def with_decimal_point(text: str, mark: str, line: int, doubts: RowWarnings) -> str:
    """The value in plain spelling. One that can be read in only one way is read in that way."""
    if not _NUMERIC.fullmatch(text) or not (readings := _readings(text)):
        return text
    number = readings.get(mark) or next(iter(readings.values()))
    if len(number) < len(text) and "." not in number:
        doubts.add("read as grouped thousands; if not, set decimal (--decimal)", line, text)
    return number
