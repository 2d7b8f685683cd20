"""The ways in which people and programs spell a time."""

import functools
import itertools
import re
import statistics
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from amicity.agent.clock import DAY, HOUR, SECOND
from amicity.errors import InputError
from amicity.logs.zones import ZONE, zone_offset
from amicity.text.warnings import RowWarnings

Time = tuple[int, int | None]  # as the wall clock showed it, and its offset from UTC if known

DATE_ORDERS = ("dmy", "mdy", "ymd")
UNITS_US = {"s": 10**6, "ms": 1000, "us": 1, "ns": 0.001, "days": DAY}
EPOCH = datetime(1970, 1, 1)
MICROSECOND = timedelta(microseconds=1)

_EARLIEST_US = (datetime(1900, 1, 1) - EPOCH) // MICROSECOND
_LATEST_US = (datetime(3000, 1, 1) - EPOCH) // MICROSECOND
_SPREADSHEET_EPOCH_US = (datetime(1899, 12, 30) - EPOCH) // MICROSECOND
_SPREADSHEET_DAYS = (20_000, 80_000)  # 1954 to 2119
_SAMPLE_TIMES = 1000

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}\.?"
_DAY = r"\d\d?(?:st|nd|rd|th|\.)?"
_DATE = (
    rf"(?:{_WEEKDAY},? )?"
    r"(?P<date>\d{1,4}(?:[-/]|[.年] ?)\d\d?(?:[-/]|[.月] ?)(?:\d{4}|\d\d?)[.日]?"
    rf"|{_DAY}[- /]?{_MONTH},?[- /]?(?:\d{{4}}|\d\d)|{_MONTH}[- ]{_DAY},?[- ](?:\d{{4}}|\d\d)"
    rf"|\d{{4}}[- /]{_MONTH}[- /]\d\d?)"
)
_CLOCK = (
    r"(?P<hour>\d\d?)(?:[:.h](?P<minute>\d\d)|(?= ?[ap]\.?m))"
    r"(?:[:.](?P<second>\d\d)(?:[.,:](?P<fraction>\d{1,12}))?)?"
    rf"(?: ?(?P<half>[ap])\.?m\.?)?(?: ?(?P<zone>{ZONE}))?"
)
_TIME = re.compile(rf"{_DATE}(?:(?:[t_]|,? (?:at |- )?){_CLOCK})?", re.IGNORECASE)
_START = re.compile(rf"\d|{_WEEKDAY}|{_MONTH}", re.IGNORECASE)
_CLOCK_ALONE = re.compile(_CLOCK, re.IGNORECASE)
_COMPACT = re.compile(r"((?:19|20)\d\d)([01]\d)([0-3]\d)[T_ -]?(\d\d):?(\d\d):?(\d\d)(.*)")
_C_LIBRARY = re.compile(rf"(\w{{3}} {_MONTH} \d\d?) (\d\d:\d\d:\d\d(?: \w+)?) (\d{{4}})", re.I)
_NUMBER = re.compile(r"[0-9]{1,20}(?:[.,][0-9]{1,20})?(?:[eE]\+?[0-9]{1,2})?")
_UNIX_TIME = re.compile(r"(?:1[0-9]|2[01])[0-9]{8}(?:(?:[0-9]{3}){1,3}|[.,][0-9]{1,9})?")
_DIGITS = re.compile(r"\d+")
_ISO_LINES = re.compile(r"(?:.{4}-.{8}:..:.*+\n)++")  # the marks that `read_iso` looks for


class Times(NamedTuple):
    """Many times, as two columns."""

    walls_us: Sequence[int]
    offsets_us: Sequence[int | None]

    def at(self, wall_us: int) -> Time:
        """The first at which the wall clock showed this."""
        return wall_us, self.offsets_us[self.walls_us.index(wall_us)]


def _match(text: str) -> re.Match[str] | None:
    if len(text) > 80:
        return None
    text = " ".join((text if text.isascii() else unicodedata.normalize("NFKC", text)).split())
    if found := _TIME.fullmatch(text):
        return found
    if compact := _COMPACT.fullmatch(text):
        return _TIME.fullmatch(compact.expand(r"\1-\2-\3 \4:\5:\6\7"))
    year_last = _C_LIBRARY.fullmatch(text)
    return _TIME.fullmatch(year_last.expand(r"\1 \3 \2")) if year_last else None


def may_start_time(text: str) -> bool:
    return _START.match(text) is not None


def time_kind(text: str) -> str | None:
    """Whether the text looks like a "moment", a "date" alone, a "clock" alone or a "number"."""
    if found := _match(text):
        return ("moment" if _clock(found) else None) if found["hour"] else "date"
    if _NUMBER.fullmatch(text):
        return "number"
    found = _CLOCK_ALONE.fullmatch(unicodedata.normalize("NFKC", text[:80]))
    return "clock" if found and _clock(found) else None


def is_unix_time(text: str) -> bool:
    """Whether a number can be taken for a time with no header to say so: 2001 to 2039."""
    return _UNIX_TIME.fullmatch(text) is not None


def _clock(found: re.Match[str]) -> Time | None:
    hour, minute, second = (int(found[part] or 0) for part in ("hour", "minute", "second"))
    if hour > (12 if found["half"] else 24) or minute > 59 or second > 60:
        return None
    if hour == 24 and (minute or second):
        return None
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] in "pP")
    fraction_us = int((found["fraction"] or "").ljust(6, "0")[:6])
    time_us = hour * HOUR + (60 * minute + second) * SECOND + fraction_us
    if not found["zone"]:
        return time_us, None
    offset = zone_offset(found["zone"])
    return None if offset is None else (time_us, offset // MICROSECOND)


@functools.lru_cache(maxsize=4096)
def _readings(text: str) -> dict[str, date]:
    """The day that a date means under each order in which it is valid."""
    parts = _DIGITS.findall(text)
    orders: tuple[str, ...] = ("ymd",) if len(parts[0]) > 2 else DATE_ORDERS
    if named := re.search(_MONTH, text, re.IGNORECASE):
        month = "janfebmaraprmayjunjulaugsepoctnovdec".find(named[0][:3].casefold()) // 3 + 1
        parts.insert(1, str(month))
        if len(parts) != 3:
            return {}
        orders = ("ymd",) if len(parts[0]) > 2 else ("dmy",)
    readings = {}
    for order in orders:
        year, month, day = (int(parts[order.index(letter)]) for letter in "ymd")
        if (digits := len(parts[order.index("y")])) == 2:
            year += 2000 if year < 69 else 1900
        try:
            if digits in (2, 4):
                readings[order] = date(year, month, day)
        except ValueError:
            continue
    return (
        dict.fromkeys(DATE_ORDERS, *readings.values())
        if len(orders) == len(readings) == 1
        else readings
    )


def read_iso_times(texts: Sequence[str]) -> Times | None:
    """What `TimeReader.read` gives for each, if all have the usual spelling and one offset."""
    lines = "\n".join(texts) + "\n"
    if lines.count("\n") != len(texts) or not _ISO_LINES.fullmatch(lines):
        return None
    try:
        times = list(map(datetime.fromisoformat, texts))
    except ValueError:
        return None
    if len({time.tzinfo for time in times}) > 1:
        return None
    epoch, offset = EPOCH.replace(tzinfo=times[0].tzinfo), times[0].utcoffset()
    walls_us = [(time - epoch) // MICROSECOND for time in times]
    if min(walls_us) < _EARLIEST_US or max(walls_us) >= _LATEST_US:
        return None
    return Times(walls_us, [None if offset is None else offset // MICROSECOND] * len(times))


class TimeReader:
    """Reads one log's times. `texts` gives them all, with their lines, whenever one is unclear."""

    def __init__(
        self,
        texts: Callable[[], Iterator[tuple[int, str]]],
        date_order: str | None,
        unit: str | None,
        doubts: RowWarnings,
    ) -> None:
        self.texts = texts
        self.date_order = date_order
        self.doubts = doubts
        self.unit = unit or self.find_unit()

    def read(self, text: str) -> Time | None:
        time = self.read_iso(text) or self.read_spelt(text) or self.read_number(text)
        return time if time and _EARLIEST_US <= time[0] < _LATEST_US else None

    def read_iso(self, text: str) -> Time | None:
        """The usual spelling, quickly."""
        if text[4:5] != "-" or text[13:17:3] != "::":
            return None
        try:
            time = datetime.fromisoformat(text)
        except ValueError:
            return None
        if (offset := time.utcoffset()) is None:
            return (time - EPOCH) // MICROSECOND, None
        return (time.replace(tzinfo=None) - EPOCH) // MICROSECOND, offset // MICROSECOND

    def read_spelt(self, text: str) -> Time | None:
        if not (found := _match(text)) or not (clock := _clock(found)):
            return None
        readings = _readings(found["date"])
        if len(readings) == len(DATE_ORDERS) and len(set(readings.values())) == 1:
            day = readings.get("ymd")
        else:
            self.date_order = self.date_order or self.find_date_order()
            day = readings.get(self.date_order)
        return ((day - EPOCH.date()).days * DAY + clock[0], clock[1]) if day else None

    def read_number(self, text: str) -> Time | None:
        if self.unit is None or not _NUMBER.fullmatch(text):
            return None
        time_us = round(Decimal(text.replace(",", ".")) * Decimal(str(UNITS_US[self.unit])))
        if self.unit == "days":  # a spreadsheet's clock has no zone, and ticks in milliseconds
            return round(time_us, -3) + _SPREADSHEET_EPOCH_US, None
        return time_us, 0

    def find_unit(self) -> str | None:
        sample = list(itertools.islice(self.texts(), _SAMPLE_TIMES))
        numbers = [(line, text) for line, text in sample if _NUMBER.fullmatch(text)]
        if 2 * len(numbers) <= len(sample) or _match(numbers[0][1]):
            return None
        usual = statistics.median(float(text.replace(",", ".")) for _, text in numbers)
        for unit in ("s", "ms", "us", "ns"):
            if 1e8 <= usual * UNITS_US[unit] / SECOND < 1e10:  # 1973 to 2286
                return unit
        line, text = numbers[0]
        if _SPREADSHEET_DAYS[0] <= usual < _SPREADSHEET_DAYS[1]:
            cause = "read as a spreadsheet's count of days; if not, set time_unit (--time-unit)"
            self.doubts.add(cause, line, text)
            return "days"
        cause = f"what does the time '{text}' count? Set time_unit (--time-unit) to s, ms, us or ns"
        raise InputError(cause, self.doubts.file, line)

    def find_date_order(self) -> str:
        """The order that fits the most dates. One 13/02/2026 settles every 01/02/2026."""
        fits = Counter(dict.fromkeys(DATE_ORDERS, 0))
        examples: dict[tuple[str, ...], tuple[int, str]] = {}
        unclear = None
        for line, text in self.texts():
            if not (found := _match(text)):
                continue
            readings = _usual_readings(found["date"])
            fits.update(readings.keys())
            examples.setdefault(tuple(readings), (line, found["date"]))
            if unclear is None and len(set(readings.values())) > 1:
                unclear = line, found["date"]
        advice = "set date_order (--date-order) to"
        if ("dmy",) in examples and ("mdy",) in examples:
            (line, first), (other, second) = examples["dmy",], examples["mdy",]
            cause = f"'{first}' has the day first, but '{second}' in line {other} the month"
            raise InputError(f"{cause}; {advice} dmy or mdy", self.doubts.file, line)
        best = [order for order in DATE_ORDERS if fits[order] == max(fits.values())]
        if len(best) > 1 and unclear:
            readings = _readings(unclear[1])
            choices = " or ".join(f"{o} for {readings[o]:%d %B %Y}" for o in best if o in readings)
            cause = f"the date '{unclear[1]}' is ambiguous; {advice} {choices}"
            raise InputError(cause, self.doubts.file, unclear[0])
        return best[0]


def _usual_readings(text: str) -> dict[str, date]:
    """By custom, dots put the day first, and a short year comes first only before a dash."""
    readings = _readings(text)
    if len(set(readings.values())) < 2:
        return readings
    usual = ("dmy",) if "." in text else ("dmy", "mdy") if "/" in text else DATE_ORDERS
    return {order: readings[order] for order in usual if order in readings} or readings
