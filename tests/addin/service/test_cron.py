from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from planbook.addin.service.cron import Cron


def times(fields, start, count):
    """The next times in UTC of a schedule in Madrid, where the clocks change at 01:00 UTC."""
    cron, moment = (
        Cron.parse(fields, ZoneInfo("Europe/Madrid")),
        datetime.fromisoformat(start).replace(tzinfo=UTC),
    )
    return [f"{(moment := cron.after(moment)):%a %d %H:%M}" for _ in range(count)]


@pytest.mark.parametrize(
    ("day", "due"), [("0", "Sun 10"), ("7", "Sun 10"), ("1", "Mon 11"), ("SAT", "Sat 09")]
)
def test_weekdays_count_from_sunday(day, due):
    assert times(f"0 6 * * {day}", "2027-01-05", 1) == [f"{due} 05:00"]


def test_either_day_field_is_enough_when_both_are_restricted():
    assert times("0 6 13 * fri", "2027-01-05", 3) == ["Fri 08 05:00", "Wed 13 05:00", "Fri 15 05:00"]
    assert times("0 6 * * mon-fri", "2027-01-08", 2) == ["Fri 08 05:00", "Mon 11 05:00"]


def test_a_time_that_the_clocks_skip_runs_when_they_have_jumped():
    assert times("30 2 * * *", "2027-03-27", 3) == ["Sat 27 01:30", "Sun 28 01:00", "Mon 29 00:30"]


def test_a_time_that_comes_twice_runs_once_but_an_hourly_job_runs_every_hour():
    assert times("30 2 * * *", "2027-10-31", 2) == ["Sun 31 00:30", "Mon 01 01:30"]
    assert times("30 2 * * *", "2027-10-31 01:10", 1) == ["Mon 01 01:30"]
    assert times("30 * * * *", "2027-10-31", 3) == ["Sun 31 00:30", "Sun 31 01:30", "Sun 31 02:30"]
