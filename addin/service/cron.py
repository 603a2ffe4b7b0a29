"""When a crontab line is due, in its time zone."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo

from cronsim import CronSim, CronSimError

_NICKNAMES = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@midnight": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
    "@annually": "0 0 1 1 *",
}


@dataclass(frozen=True)
class Cron:
    """cronsim reads the fields, because it follows Debian's cron, also where the clocks change.

    APScheduler's own cron trigger counts weekdays from Monday, and wants both day fields to match.
    """

    fields: str
    zone: tzinfo

    @classmethod
    def parse(cls, text: str, zone: tzinfo) -> Cron:
        """Raises ValueError, in the user's words."""
        cron = cls(_NICKNAMES.get(text.strip().lower(), text), zone)
        if len(cron.fields.split()) != 5:
            raise ValueError("must have five fields: minute, hour, day of month, month and day of week")
        try:
            due = cron.after(datetime.now(UTC))
        except CronSimError as error:
            raise ValueError(f"has a {str(error).lower()} field") from None
        if due is None:
            raise ValueError("is never due")
        return cron

    def after(self, moment: datetime) -> datetime | None:
        """The next time, in UTC: Python compares two times of one zone by the clock on the wall."""
        times = (due.astimezone(UTC) for due in CronSim(self.fields, moment.astimezone(self.zone)))
        # In the second pass through a repeated hour, cronsim also offers the times of the first.
        return next((due for due in times if due > moment.astimezone(UTC)), None)

    def was_due(self, since: datetime, now: datetime) -> bool:
        due = self.after(since)
        return due is not None and due <= now
