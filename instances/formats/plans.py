"""Plans in files, with the user's labels and a breakdown of the cost."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..core.errors import InputError, note
from ..core.instance import Instance
from ..core.plan import Plan
from ..core.result import Result
from . import json_form
from .content import Content
from .files import naming, write_text
from .plan_rows import DERIVED, SET_UP, plan_rows
from .tables.assembly import arrange, by_field
from .tables.headings import Vocabulary
from .tables.layouts import find_series
from .tables.numbers import NumberReader
from .tables.series import Series, as_label
from .tables.sheet import Sheet
from .tables.writer import Rows, write_csv, write_workbook

SUFFIXES = (".csv", ".tsv", ".xlsx", ".json")

DECISIONS = ("production", "price", SET_UP, "format")
_COSTS_SHEET = "costs"


def write_plan(instance: Instance, plan: Plan, path: str | os.PathLike[str]) -> None:
    """Save a plan as .csv, .tsv, .xlsx or .json, all of which `read_plan` reads back."""
    path, plan = Path(path), instance.scheduled(plan)
    report = instance.check(plan)
    if any(violation.constraint == "form" for violation in report.violations):
        raise InputError(f"this is no plan for the instance: {report.summary()}")
    totals = {**report.breakdown, "objective": report.objective}
    match path.suffix.lower():
        case ".json":
            labels = {f"{axis}_labels": instance.labels(axis) for axis in instance.sizes}
            write_text(
                path,
                json_form.dumps(
                    {"format": json_form.FORMAT, **plan.to_fields(), **labels, "breakdown": totals}
                ),
            )
        case ".csv" | ".tsv" as suffix:
            write_csv(
                path,
                _versioned(plan_rows(instance, plan, report)),
                "," if suffix == ".csv" else "\t",
                for_excel=True,
            )
        case ".xlsx":
            write_workbook(
                path,
                {
                    "plan": _versioned(plan_rows(instance, plan, report)),
                    _COSTS_SHEET: [["total", "value"], *totals.items()],
                },
            )
        case _:
            raise InputError(f"{path}: a plan is saved as {', '.join(SUFFIXES)}")


def _versioned(rows: Rows) -> Rows:
    return [[*rows[0], "format"], *([*row, json_form.FORMAT] for row in rows[1:])]


def read_plan(
    instance: Instance,
    path: str | os.PathLike[str],
    *,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Plan:
    """A plan for the instance from JSON, CSV, TSV or .xlsx. A table's rows are matched by their labels."""
    return read_claim(instance, Path(path), columns, decimal, encoding)[0]


def read_claim(
    instance: Instance,
    path: Path,
    columns: Mapping[str, str] | None,
    decimal: str | None,
    encoding: str | None,
) -> tuple[Plan, Result]:
    """The plan, and all that the file claims for it."""
    with naming(path):
        content = Content(path, encoding)
        if content.is_json:
            plan, claims = _from_json(instance, json_form.parse(content.text))
        else:
            # One mapping may serve an instance and its plan, so headings for other fields are passed over.
            known = ("item", "period", *DECISIONS)
            mapped = {
                heading: name if name in known else "ignore" for heading, name in (columns or {}).items()
            }
            words = Vocabulary([*DECISIONS, *DERIVED], mapped)
            plan, claims = _from_sheets(instance, content.sheets(words), words, decimal), None
        if fault := next(
            (violation for violation in instance.check(plan).violations if violation.constraint == "form"),
            None,
        ):
            raise InputError(fault.message)
        return plan, claims or Result("feasible", plan=plan)


def _from_json(instance: Instance, document: Any) -> tuple[Plan, Result | None]:
    for axis in instance.sizes if isinstance(document, dict) else ():
        labels = document.get(f"{axis}_labels")
        if (
            isinstance(labels, list)
            and labels != instance.labels(axis)
            and sorted(map(str, labels)) == sorted(instance.labels(axis))
        ):
            raise InputError(f"{axis}_labels: the plan lists them in another order than the instance")
    answer = json_form.answer_from(document)
    if not isinstance(answer, Result):
        return answer, None
    if answer.plan is None:
        raise InputError(f"the result has the status {answer.status}, and no plan")
    return answer.plan, answer


def _from_sheets(instance: Instance, sheets: list[Sheet], words: Vocabulary, decimal: str | None) -> Plan:
    labels = {axis: [as_label(axis, label) for label in instance.labels(axis)] for axis in instance.sizes}
    sheets = [sheet for sheet in sheets if sheet.name != _COSTS_SHEET]
    real_labels = {label for axis in labels.values() for label in axis}
    found = by_field(find_series(sheets, words, "production", real_labels))
    if "production" not in found:
        raise InputError("the plan has no production column; --column HEADING=production maps a heading")
    numbers = NumberReader([series.cells for series in found.values()], decimal, sheets[0].delimiter)

    def array(name: str, axes: tuple[str, ...]) -> Any:
        series = found[name]
        own = labels | {axis: _as_counted(series, axis, labels[axis]) for axis in axes}
        amounts = numbers.read(series.cells, series.place)
        if axes and (empty := np.flatnonzero(np.isnan(amounts))).size:
            raise InputError(
                f"{series.place(int(empty[0]))}: the {name} cell is empty; write 0 if that is meant"
            )
        values = arrange(series, amounts, axes, own, may_be_empty=bool(axes))
        if name == "production" and (unlisted := np.isnan(values).sum()):
            note(f"the plan lists no production for {unlisted} of {values.size} cells, which count as 0")
        return np.where(np.isnan(values), 0.0, values).reshape([len(labels[axis]) for axis in axes])

    if "format" in found:
        json_form.refuse_newer(int(array("format", ())))
    wanted = {name: name in instance.plan_fields for name in ("price", "setup_state")}
    return Plan(
        array("production", instance.plan_axes()),
        array("price", ()) if wanted["price"] and "price" in found else None,
        _setup_state(instance, array(SET_UP, instance.plan_axes()))
        if wanted["setup_state"] and SET_UP in found
        else None,
    )


def _as_counted(series: Series, axis: str, labels: list[str]) -> list[str]:
    """The instance's labels; or counts from 1 or from 0, if the plan lists all of those instead."""
    if axis not in series.keys:
        if len(labels) > 1:
            raise InputError(f"{series.place(0)}: {series.field} needs a value for each {axis}")
        return labels
    counts = ([str(number) for number in range(start, start + len(labels))] for start in (1, 0))
    return next(
        (option for option in (labels, *counts) if set(option) == set(series.keys[axis].labels)), labels
    )


def _setup_state(instance: Any, set_up: Any) -> Any:
    state = np.full((instance.sizes["machine"], instance.periods), -1)
    for item, period in zip(*np.nonzero(set_up), strict=True):
        machine = instance.machine[item]
        if state[machine, period] >= 0:
            raise InputError(
                f"{SET_UP}: two items are set up on machine {instance.label('machine', machine)} at the end "
                f"of period {instance.label('period', period)}"
            )
        state[machine, period] = item
    return state
