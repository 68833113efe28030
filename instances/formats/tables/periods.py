"""Putting period labels in order, and noticing a missing one."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from ...errors import InputError

_MONTH_NAMES = [
    "january januar janvier janv enero ene jän",
    "february februar février févr febrero",
    "march märz mär mrz mars marzo",
    "april avril avr abril abr",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet juil julio",
    "august août agosto ago",
    "september sept septembre septiembre",
    "october oktober okt octobre octubre",
    "november novembre noviembre",
    "december dezember dez décembre déc diciembre dic",
]
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES) for name in [*names.split(), names[:3]]}
_COUNTED = re.compile(r"(\D*?)\s*(\d{1,9})(?:[.,]0+)?\.?")
_PERIOD_WORDS = {
    "",
    "p",
    "t",
    "w",
    "m",
    "d",
    "q",
    "wk",
    "kw",
    "cw",
    "period",
    "week",
    "month",
    "day",
    "quarter",
}
_CYCLES = (12, 52, 53)
# A spreadsheet's date that lost its format is a count of days.
_SERIAL_ZERO, _SERIAL_DATES = date(1899, 12, 30).toordinal(), range(30_000, 80_000)


def looks_like_period(label: str) -> bool:
    counted = _COUNTED.fullmatch(label.casefold())
    return is_calendar_label(label) or bool(counted and counted[1].strip(" _-.#") in _PERIOD_WORDS)


def is_calendar_label(label: str) -> bool:
    return _month_name(label) is not None or any(read(label) is not None for read in _CALENDARS)


def in_order(labels: Sequence[str], place: Callable[[str], str]) -> list[str]:
    """Numbers and dates are sorted and must leave no gap. Other labels keep the order of the file."""
    orders, complaints = [], []
    for positions in _readings(labels):
        order = sorted(labels, key=dict(zip(labels, positions, strict=True)).__getitem__)
        steps = np.diff(sorted(positions))
        usual = steps.min(initial=2**62) if len(steps) > 1 else 1
        if (steps == 0).any():
            second = order[int(np.argmin(steps)) + 1]
            complaints.append(f"{place(second)}: the period {second!r} is repeated")
        elif (steps != usual).any():
            before, after = order[(gap := int(np.argmax(steps != usual)))], order[gap + 1]
            complaints.append(f"{place(after)}: a period is missing between {before!r} and {after!r}")
        else:
            orders.append(order)
    if complaints and not orders:
        raise InputError(complaints[0])
    if any(order != orders[0] for order in orders):
        raise InputError(
            f"{place(labels[0])}: the periods can be put in order in two ways; write dates as 2027-01-31, "
            "or number them in order"
        )
    return orders[0] if orders else list(labels)


def _readings(labels: Sequence[str]) -> list[list[int]]:
    """Each way to place all labels on a scale of whole steps."""
    if len(labels) < 2:
        return []
    if (months := _all(_month_name, labels)) is not None:
        return [_unwrapped(months, 12)]
    readings = [
        steps
        for read in _CALENDARS
        if (days := _all(read, labels)) is not None and (steps := _calendar_steps(days))
    ]
    counted = [match for label in labels if (match := _COUNTED.fullmatch(label.casefold()))]
    if len(counted) == len(labels) and len({match[1] for match in counted}) == 1:
        numbers = [int(match[2]) for match in counted]
        readings.append(numbers)
        if all(number in _SERIAL_DATES for number in numbers):
            readings.append(_calendar_steps([date.fromordinal(_SERIAL_ZERO + number) for number in numbers]))
        # Weeks or months that run on into the next year.
        readings += [
            _unwrapped(numbers, cycle)
            for cycle in _CYCLES
            if max(numbers) == cycle and (cycle, 1) in pairwise(numbers)
        ]
    return readings


def _all(read: Callable[[str], Any], labels: Sequence[str]) -> list[Any] | None:
    values = []
    for label in labels:
        if (value := read(label)) is None:
            return None
        values.append(value)
    return values


def _unwrapped(numbers: list[int], cycle: int) -> list[int]:
    return list(accumulate(((later - earlier) % cycle for earlier, later in pairwise(numbers)), initial=0))


def _calendar_steps(days: list[date]) -> list[int]:
    """Months, working days or days: the coarsest unit that tells the dates apart."""
    months = [12 * day.year + day.month for day in days]
    span = (max(days) - min(days)).days
    if len(set(months)) == len(days) and span != 28 * (len(days) - 1):
        return months
    if len(days) == 2:
        return [(day - min(days)).days // max(span, 1) for day in days]
    if (
        all(day.weekday() < 5 for day in days)
        and len({day.weekday() for day in days}) > 1
        and span < 1.6 * len(days) + 2
    ):
        return list(np.busday_count(min(days), days))
    return [day.toordinal() for day in days]


def _month_name(label: str) -> int | None:
    return _MONTHS.get(label.casefold().rstrip("."))


def _calendar(pattern: str) -> Callable[[str], date | None]:
    """A reader of dates whose pattern names some of year, month, day, week and quarter."""
    expression = re.compile(pattern.replace("~", r"[-./, ']{0,2}") + r"(?:[t ]00:00(?::00)?(?:\.0+)?z?)?")

    def read(label: str) -> date | None:
        if match := expression.fullmatch(label.casefold()):
            parts = match.groupdict()
            year = int(parts["year"]) + 2000 * (len(parts["year"]) == 2)
            with suppress(ValueError, KeyError):
                if "week" in parts:
                    return date.fromisocalendar(year, int(parts["week"]), 1)
                if "quarter" in parts:
                    return date(year, 3 * int(parts["quarter"]), 1)
                month = int(parts["month"]) if parts["month"].isdigit() else _MONTHS[parts["month"]] + 1
                return date(year, month, int(parts.get("day", 1)))
        return None

    return read


_YEAR, _SHORT_YEAR = r"(?P<year>(?:19|20)\d\d)", r"(?P<year>\d{4}|\d\d)"
_MONTH, _NAME, _DAY = r"(?P<month>\d\d?)", r"(?P<month>[^\W\d]+)", r"(?P<day>\d\d?)"
_WEEK, _QUARTER = r"(?:w|wk|kw|cw|week)~(?P<week>\d\d?)", r"q(?P<quarter>[1-4])"
_CALENDARS = [
    _calendar(pattern)
    for pattern in [
        rf"{_YEAR}[-./]{_MONTH}[-./]{_DAY}",
        rf"{_DAY}[-./] ?{_MONTH}[-./] ?{_SHORT_YEAR}",
        rf"{_MONTH}[-/]{_DAY}[-/]{_SHORT_YEAR}",
        rf"{_DAY}~{_NAME}~{_SHORT_YEAR}",
        rf"{_NAME}~{_DAY},? {_YEAR}",
        rf"{_NAME}~{_SHORT_YEAR}",
        rf"{_YEAR}~{_NAME}",
        rf"{_YEAR}[-./m]{_MONTH}",
        rf"{_MONTH}[-./]{_YEAR}",
        rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)",
        rf"{_YEAR}(?P<month>\d\d)",
        rf"{_YEAR}~{_WEEK}",
        rf"{_WEEK}[-./, ']{_SHORT_YEAR}",
        rf"{_YEAR}~{_QUARTER}",
        rf"{_QUARTER}~{_SHORT_YEAR}",
    ]
]
