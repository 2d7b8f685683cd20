"""Turns a table's rows into entries."""

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator
from operator import itemgetter

from amicity.errors import InputError
from amicity.logs.columns import (
    MOST_COLUMNS,
    NO_READING,
    Columns,
    is_data,
    is_state,
    numbered,
)
from amicity.logs.headed import HeadedTable, names_time
from amicity.logs.headerless import HeaderlessTable
from amicity.logs.layouts import ALIGNED, WORDS, Layout, split_lines, word_header
from amicity.logs.options import LogOptions, option_name
from amicity.logs.rows import Entry, Source
from amicity.text.cells import NumberedRow, is_decoration
from amicity.text.warnings import ABOVE_HEADER, RowWarnings

SAMPLE_ROWS = 200
MOST_SENSORS = 100_000

_ANNOTATIONS = ("#group", "#datatype", "#default")  # InfluxDB writes them above each header
_INCOMPLETE = "skipped, without a time, a sensor and a value"
_SPLIT = "skipped, with more cells than the header; a decimal comma needs quotes"
_UNEVEN = "skipped, with more or fewer cells than the other rows"

# A sensor's name, the column, sign and text of each qualifier, and the end of its topic.
_Sensor = tuple[str, tuple[tuple[str, str, str], ...], str]


def read_table(
    lines: Iterable[str], layout: Layout, options: LogOptions, doubts: RowWarnings
) -> Source:
    return _Table(lines, layout, options, doubts).source()


class _Table:
    """Joined files and InfluxDB's exports have several headers. Each begins a section."""

    def __init__(
        self, lines: Iterable[str], layout: Layout, options: LogOptions, doubts: RowWarnings
    ) -> None:
        self.rows = split_lines(lines, layout.separator, doubts.file)
        self.layout, self.options, self.doubts = layout, options, doubts
        self.separator = layout.separator
        self.header: list[str] = []  # as it is written
        self.names: list[str] = []  # lined up with the cells
        self.next_header: NumberedRow | None = None
        self.known: dict[tuple[str, ...], tuple[list[str], Columns]] = {}
        self.sensors: dict[_Sensor, str] = {}
        self.topics: dict[str, str] = {}

    def source(self) -> Source:
        if self.layout.header:
            for number, cells in self.rows:
                if number == self.layout.header[0]:
                    self.next_header = number, cells
                    break
                if not is_decoration(cells) and cells[0] not in _ANNOTATIONS:
                    self.doubts.add(ABOVE_HEADER, number, " ".join(cells))
        if self.next_header:
            columns, rows = self.begin_section(self.next_header)
        else:
            columns = HeaderlessTable(self.layout.timed_rows, self.options, self.doubts).columns()
            rows = self.rows
        entries = itertools.chain.from_iterable(self.sections(columns, rows))
        return Source(
            self.shape(columns), entries, self.separator, self.roles(columns), self.topics
        )

    def begin_section(self, header: NumberedRow) -> tuple[Columns, Iterator[NumberedRow]]:
        self.header, self.next_header = header[1], None
        rest = self.section()
        if (key := tuple(self.header)) in self.known:
            self.names, columns = self.known[key]
            return columns, rest
        if len(self.known) == MOST_COLUMNS:
            cause = f"has more than the limit of {MOST_COLUMNS:,} different headers"
            raise InputError(cause, self.doubts.file, header[0])
        first = list(itertools.islice(rest, SAMPLE_ROWS))
        if self.known and not any(is_data(cells) for _, cells in first):  # it was a footer
            for number, cells in itertools.chain([header], first, rest):
                self.skip(number, cells)
            return Columns((0,)), rest
        if self.separator == WORDS and first:
            header = header[0], word_header(header[1], first[0][1])
        table = HeadedTable(header, first, self.options, self.doubts)
        self.names, columns = self.known[key] = table.names, table.columns()
        if columns.readings:
            first = first[len(table.subheaders) :]
        return columns, itertools.chain(first, rest)

    def section(self) -> Iterator[NumberedRow]:
        """The rows up to the next header that differs from this one."""
        header = self.header
        marks = ["_time"] * ("_time" in header) or [*filter(names_time, header), *header]
        mark = None if self.separator == WORDS else next(filter(None, marks))
        for row in self.rows:
            cells = row[1]
            if not cells or cells == header or cells[0] in _ANNOTATIONS:
                continue
            if mark in cells and len(cells) > 1 and not is_data(cells):
                self.next_header = row
                return
            yield row

    def sections(self, columns: Columns, rows: Iterator[NumberedRow]) -> Iterator[Iterator[Entry]]:
        """Each must be read to its end, which finds the next header."""
        while True:
            yield self.section_entries(columns, rows)
            if self.next_header is None:
                break
            columns, rows = self.begin_section(self.next_header)
        self.topics.update(_shortest_topics(self.sensors))

    def section_entries(self, columns: Columns, rows: Iterator[NumberedRow]) -> Iterator[Entry]:
        time, end, sensor, value = columns.time, columns.end, columns.sensor, columns.value
        readings, qualifiers = columns.readings, columns.qualifiers
        start_of, end_of = _joined(time), _joined(end) if end else None
        name_of = _named(sensor) if sensor else lambda cells: columns.only_sensor
        has_own_value = value is not None or bool(end)
        fit = _Fit(columns, self.names, self.separator, self.options)
        for number, written in rows:
            try:
                cells = fit.cells(written)
            except _Misfit as misfit:
                self.skip(number, written, str(misfit))
                continue
            name, start = name_of(cells), start_of(cells)
            if (
                (sensor and not name)
                or not start
                or (start[0] in "-=#`" and (start[0] == "#" or is_decoration(cells)))
            ):
                self.skip(number, cells)
                continue
            if has_own_value:
                payload = "ON" if value is None else cells[value]
                topic = self.stand_in(name, cells, columns, "") if qualifiers else name
                if payload or not readings:
                    yield number, start, end_of(cells) if end_of else None, topic, payload, False
            for at, label in readings:
                if cells[at] not in NO_READING:
                    if qualifiers:
                        topic = self.stand_in(name, cells, columns, f"/{label}")
                    else:
                        topic = f"{name}/{label}" if name else label
                    yield number, start, None, topic, cells[at], False

    def stand_in(self, name: str, cells: list[str], columns: Columns, ending: str) -> str:
        """Stands for a topic until all the sensors are known."""
        qualifiers = tuple((self.names[at], sign, cells[at]) for at, sign in columns.qualifiers)
        if (stand_in := self.sensors.get(key := (name, qualifiers, ending))) is None:
            if len(self.sensors) == MOST_SENSORS:
                cause = f"has more than the limit of {MOST_SENSORS:,} sensors with their places"
                raise InputError(f"{cause}; set {option_name('sensor_column')}", self.doubts.file)
            stand_in = self.sensors[key] = f"\0{len(self.sensors)}"
        return stand_in

    def skip(self, number: int, cells: list[str], cause: str = _INCOMPLETE) -> None:
        if not is_decoration(cells):
            self.doubts.add(cause, number, " ".join(cells).strip())

    def shape(self, columns: Columns) -> str:
        if columns.end:
            return "a table of intervals"
        if not columns.sensor:
            many = len(columns.readings) > 1
            return "a table with a column for each sensor" if many else "one sensor's series"
        return f"a table with {'several readings' if columns.readings else 'one value'} in each row"

    def roles(self, columns: Columns) -> list[str]:
        roles = {
            "time": columns.time,
            "end": columns.end,
            "sensor": columns.sensor,
            "to tell equal names apart": [at for at, _ in columns.qualifiers],
            "value": [] if columns.value is None else [columns.value],
            "readings": [at for at, _ in columns.readings],
        }
        used = {at for places in roles.values() for at in places}
        width = len(self.names) or max(len(cells) for _, cells in self.layout.timed_rows)
        roles["left out"] = [at for at in range(min(width, MOST_COLUMNS)) if at not in used]
        names = [*self.names, *[""] * width]
        return [
            f"{role}: {', '.join(names[at] or numbered(at) for at in places)}"
            for role, places in roles.items()
            if places
        ]


class _Misfit(Exception):
    """A row whose cells may have shifted to other columns. The message is the warning's cause."""


class _Fit:
    """Puts a row's cells into a table's columns."""

    def __init__(
        self, columns: Columns, header: list[str], separator: str, options: LogOptions
    ) -> None:
        self.time, self.value, self.separator = columns.time, columns.value, separator
        self.has_header = bool(header)
        self.least = 1 + max(*columns.time, *columns.end, *columns.sensor, columns.value or 0)
        others = (at for at, _ in (*columns.readings, *columns.qualifiers))
        self.width = max(len(header), self.least, 1 + max(others, default=0))
        is_guessed = not (header or options.value_column or options.sensor_column)
        self.is_wide = columns.value is None and bool(columns.readings)
        self.has_last_column = self.has_header or is_guessed
        is_worded = is_guessed and separator == WORDS and bool(columns.sensor)
        self.name_word = columns.sensor[0] if is_worded else None
        self.may_run_on = not (self.has_last_column if self.is_wide else self.has_header)

    def cells(self, cells: list[str]) -> list[str]:
        extra = len(cells) - self.width
        if extra < 0 or (extra and not self.may_run_on):
            cells = self.uneven(cells)
        if self.name_word is not None and self.value is not None:
            cells = _name_and_value(cells, self.name_word, self.value)
        return cells if len(cells) >= self.width else cells + [""] * (self.width - len(cells))

    def uneven(self, cells: list[str]) -> list[str]:
        """A row that is not as wide as the table may be mended, or else is refused."""
        if len(cells) < self.least and not self.has_header:
            if self.separator in ("\t", ALIGNED):
                cells = [
                    *cells[: self.time[-1]],
                    *_respaced(cells[self.time[-1] :], len(self.time)),
                ]
            if len(cells) < self.least:
                raise _Misfit(_INCOMPLETE)
        extra = len(cells) - self.width
        if self.is_wide:
            if extra > 0 and self.has_last_column:
                raise _Misfit(_SPLIT if self.separator == "," else _UNEVEN)
            if extra < 0 and self.separator in (WORDS, ALIGNED):  # an empty cell leaves no trace
                raise _Misfit(_UNEVEN)
        elif extra > 0 and self.has_header and _is_split(cells, self.value):
            raise _Misfit(_SPLIT)
        return cells


def _name_and_value(words: list[str], name: int, value: int) -> list[str]:
    """Among words, a space in a name shifts the value."""
    if "/" in words[name] and value == name + 1 < len(words) - 1:
        # A line of mosquitto_sub: the topic goes on to the payload's JSON, or to its last slash.
        is_level = "/" in words[-2] and "://" not in words[-2]
        if words[-1].startswith("{") or is_level:
            return [*words[:name], " ".join(words[name:-1]), words[-1]]
        if is_state(words[value]):
            return words
    elif is_state(words[value]) or not any(map(is_state, words[name + 1 : value + 2])):
        return words
    raise _Misfit("skipped, unclear where the name ends; put tabs between the cells")


def _shortest_topics(sensors: dict[_Sensor, str]) -> Iterator[tuple[str, str]]:
    """Names take only the qualifiers they need: `Door.Living`, `Door.Kitchen`, `Fridge`."""
    by_name: dict[str, list[_Sensor]] = {}
    for sensor in sensors:
        by_name.setdefault(sensor[0], []).append(sensor)
    for name, group in by_name.items():
        parts = [{column: sign + text for column, sign, text in one[1] if text} for one in group]
        topics = [name] * len(group)
        for column in dict.fromkeys(column for part in parts for column in part):
            added = [part.get(column, "") for part in parts]
            told = {(topic, more) for topic, more in zip(topics, added, strict=True) if more}
            if len(told) > len({topic for topic, _ in told}):
                topics = [topic + more for topic, more in zip(topics, added, strict=True)]
        for sensor, topic in zip(group, topics, strict=True):
            yield sensors[sensor], topic + sensor[2]


def _joined(places: tuple[int, ...]) -> Callable[[list[str]], str]:
    pick = itemgetter(*places)
    return pick if len(places) == 1 else lambda cells: " ".join(pick(cells)).strip()


def _named(places: tuple[int, ...]) -> Callable[[list[str]], str]:
    pick = itemgetter(*places)
    return pick if len(places) == 1 else lambda cells: _dotted(pick(cells))


@functools.lru_cache(maxsize=1024)
def _dotted(names: tuple[str, ...]) -> str:
    return ".".join(dict.fromkeys(filter(None, names)))


def _respaced(cells: list[str], time_cells: int) -> list[str]:
    """The rest of a row that has spaces where the first rows had tabs."""
    words = " ".join(cells).split()
    return words if time_cells > 1 else [" ".join(words[:2]), *words[2:]]


def _is_split(cells: list[str], value: int | None) -> bool:
    if value is None:
        return False
    return cells[value][-1:].isdigit() and "".join(cells[value + 1 : value + 2]).isdigit()
