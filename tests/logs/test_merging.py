import random
import tracemalloc
import warnings
from datetime import datetime, timedelta

import pytest

from amicity import InputWarning
from amicity.logs import read_logs, spool

pytestmark = pytest.mark.filterwarnings("error::amicity.errors.InputWarning")


def lines(day, *times):
    """Each row's value is its place in the file."""
    return "".join(f"{day}T{time} s {place}\n" for place, time in enumerate(times))


def brief(rows):
    return [f"{row[11:16]} {row.rpartition('|')[2]}" for row in rows]


def test_logs_merge_by_time_and_ties_keep_their_order(log, shown):
    first = log("2026-03-14 08:02 z c\n2026-03-14 08:00 z b\n2026-03-14 08:02 a d\n")
    second = log("2026-03-14 07:00 a 1\n2026-03-14 08:02 a 2\n")
    assert brief(shown(first, second)) == ["07:00 1", "08:00 b", "08:02 c", "08:02 d", "08:02 2"]
    assert shown() == []


def test_a_log_that_is_newest_first_is_read_from_its_end(read):
    rows = read(lines("2026-03-14", "09:00", "08:00", "08:00"))
    assert brief(rows) == ["08:00 2", "08:00 1", "09:00 0"]


def test_logs_in_different_zones_meet_on_the_home_clock(log, shown):
    export = log(lines("2026-03-14", "07:30Z"))
    local = log(lines("2026-03-14", "08:00+01:00", "09:00+01:00"))
    assert brief(shown(export, local)) == ["08:00 0", "08:30 0", "09:00 1"]
    with pytest.warns(InputWarning, match=r"without a zone are taken as UTC\+01:00"):
        assert brief(shown(local, log(lines("2026-03-14", "08:30"))))[1] == "08:30 0"


def test_each_log_may_set_its_own_zone(log, shown):
    paris = log(lines("2026-03-14", "08:00"), timezone="europe/paris")
    london = log(lines("2026-03-14", "07:30"), timezone="Europe/London")
    assert brief(shown(paris, london)) == ["08:00 0", "08:30 0"]


def test_a_change_of_offset_keeps_order_and_durations(read):
    with pytest.warns(InputWarning, match="--timezone"):
        autumn = read(lines("2026-10-25", "02:50+02:00", "02:10+01:00"))
    assert brief(autumn) == ["02:50 0", "03:10 1"]
    with pytest.warns(InputWarning, match="--timezone"):
        spring = read(lines("2026-03-29", "01:50+01:00", "03:10+02:00"))
    assert brief(spring) == ["01:50 0", "02:10 1"]


def test_a_named_zone_keeps_order_and_the_time_of_day(read):
    text = lines("2026-10-25", "00:50Z", "01:10Z", "01:55Z", "07:00Z")
    assert brief(read(text, timezone="Europe/Paris")) == [
        "02:50 0",
        "02:50 1",
        "02:55 2",
        "08:00 3",
    ]


def test_an_hour_that_comes_twice_is_not_shuffled(read):
    text = lines("2026-10-25", "02:20", "02:50", "02:10", "02:55", "03:05")
    with pytest.warns(InputWarning, match="clocks seem to have gone back"):
        assert [row[-1] for row in read(text)] == list("01234")
    assert [row[-1] for row in read(text, timezone="Europe/Paris")] == list("01234")
    assert [row[-1] for row in read(text.replace("10-25", "10-27"))] == list("20134")


def test_a_time_that_the_clocks_skipped_stays_in_its_place(read):
    text = lines("2026-03-29", "01:50", "02:30", "03:10")
    assert brief(read(text, timezone="Europe/Paris")) == ["01:50 0", "03:00 1", "03:10 2"]


def shuffled(count):
    seconds = random.Random(1).choices(range(count), k=count)
    start = datetime(2026, 1, 5)
    text = "".join(f"{start + timedelta(seconds=s)} s {n}\n" for n, s in enumerate(seconds))
    return text, sorted(range(count), key=seconds.__getitem__)


def test_sorting_on_disk_in_several_rounds_is_stable(log, monkeypatch):
    monkeypatch.setattr(spool, "SORTED_ROWS", 7)
    monkeypatch.setattr(spool, "MERGED_RUNS", 3)
    text, order = shuffled(1000)
    assert [int(row.payload) for row in read_logs([log(text)])] == order


def test_memory_does_not_grow_with_a_logs_length(log, monkeypatch):
    monkeypatch.setattr(spool, "SORTED_ROWS", 200)
    monkeypatch.setattr(spool, "_BATCH_ROWS", 50)
    monkeypatch.setattr(spool, "MERGED_RUNS", 3)
    monkeypatch.setattr(spool, "_IN_MEMORY_BYTES", 1)
    monkeypatch.setattr("amicity.text.decoding._BLOCK_BYTES", 4096)
    peaks = []
    for count in (1500, 6000):
        logs = [log(shuffled(count)[0].replace(" s ", " s v"))]
        tracemalloc.start()
        rows = sum(1 for _ in read_logs(logs))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert rows == count
    assert peaks[1] < 1.5 * peaks[0]


@pytest.mark.parametrize("batch_rows", [1, 2, 500])
@pytest.mark.parametrize(
    "text",
    [
        lines("2026-03-14", "08:00:00", "08:00:00", "09:00:00.5"),
        lines("2026-03-14", "08:00:00+01:00", "09:00:00+01:00"),
        lines("2026-03-14", "08:00:00", "09:00:00", "08:30:00"),
        lines("2026-03-14", "08:00:00Z", "09:00:00Z", "11:00:00+01:00"),
        lines("2026-03-14", "08:00:00", "08:61:00", "09:00:00"),
        "time,z,a\n2026-03-14 08:00:00,1,2\n2026-03-14 25:00:00,3,4\n2026-03-14 09:00:00,5,6\n",
    ],
)
def test_batches_and_sorting_change_neither_rows_nor_warnings(log, monkeypatch, text, batch_rows):
    def outcome(*logs):
        with warnings.catch_warnings(record=True, action="always") as said:
            rows = [row for row in read_logs(logs) if row.topic != "other"]
        return rows, [str(one.message) for one in said]

    subject = log(text, timezone="+02:00")
    sorted_with_another = outcome(subject, log("2026-03-14 07:00:00 other ON\n"))
    monkeypatch.setattr(spool, "_BATCH_ROWS", batch_rows)
    assert outcome(subject) == sorted_with_another
