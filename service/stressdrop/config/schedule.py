"""Cron schedules, with the meaning that cron gives them."""

import re
from datetime import UTC, datetime
from typing import Any

_DAYS = ("sun", "mon", "tue", "wed", "thu", "fri", "sat")


def cron_trigger(schedule: str, timezone: str) -> Any:
    """An APScheduler trigger for five cron fields, or six with seconds first. Raises ValueError.

    APScheduler's own reading differs from cron's twice: its day 0 is Monday, and it wants the day of the
    month and the day of the week both to match where cron takes either.
    """
    from apscheduler.triggers.combining import OrTrigger
    from apscheduler.triggers.cron import CronTrigger

    fields = schedule.lower().split()
    if len(fields) not in (5, 6):
        raise ValueError('should be minute, hour, day, month and weekday, as in "0 2 * * *"')
    second, minute, hour, day, month, weekday = ["0", *fields][-6:]
    common = {"second": second, "minute": minute, "hour": hour, "month": month, "timezone": timezone}
    if day.startswith("*") or weekday.startswith("*"):
        return CronTrigger(day=day, day_of_week=_weekdays(weekday), **common)
    return OrTrigger([CronTrigger(day=day, **common), CronTrigger(day_of_week=_weekdays(weekday), **common)])


def _weekdays(field: str) -> str:
    for number, name in enumerate(_DAYS):
        field = field.replace(name, str(number))
    days: set[str] = set()
    for part in field.replace("*", "0-6").split(","):
        match = re.fullmatch(r"([0-7])(?:-([0-7]))?(?:/([1-7]))?", part)
        if match is None:
            raise ValueError(f"{part!r} is no weekday; use 0 to 7 or sun to sat")
        first, last = int(match[1]), int(match[2] or match[1])
        days.update(_DAYS[day % 7] for day in range(first, last + 7 * (last < first) + 1, int(match[3] or 1)))
    return ",".join(sorted(days))


def next_due_s(schedule: str, timezone: str, after_s: float) -> float | None:
    """The first scheduled time after `after_s`; None if there is none."""
    if not schedule:
        return None
    due = cron_trigger(schedule, timezone).get_next_fire_time(None, datetime.fromtimestamp(after_s + 1e-3, UTC))
    return None if due is None else float(due.timestamp())
