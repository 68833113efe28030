"""A result, a plan and a check, for the terminal."""

from collections.abc import Iterable, Sequence
from math import prod
from typing import Any

from tabulate import tabulate

from ...instances import CheckReport, Instance, Plan, Result
from ...instances.formats.plan_rows import plan_rows
from .document import printable

_MOST_LINES = 400
_MONEY = ("_cost", "price", "revenue")


def result_text(instance: Instance, result: Result) -> str:
    facts: dict[str, Any] = {
        "instance": instance.name,
        "status": result.status,
        "objective": result.objective,
        "bound": result.bound,
    }
    table = ""
    if result.plan is not None:
        report = instance.check(result.plan)
        facts |= {"price": result.plan.price, **report.breakdown}
        table = _plan_table(instance, result.plan, report)
    facts |= {name: value for name, value in result.details.items() if isinstance(value, str | int | float)}
    facts |= {"seconds": float(f"{result.seconds:.3g}"), "message": result.message}
    return "\n\n".join(filter(None, [table, _facts(facts)]))


def check_text(report: CheckReport) -> str:
    verdict = "the plan is feasible" if report.feasible else "the plan is infeasible"
    violations = [printable(str(violation)) for violation in report.violations[:_MOST_LINES]]
    if len(report.violations) > _MOST_LINES:
        violations.append(f"and {len(report.violations) - _MOST_LINES} more, which --json lists")
    return "\n".join([verdict, *violations, "", _facts({"objective": report.objective, **report.breakdown})])


def columns(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    return str(
        tabulate(
            [[_text(cell) for cell in row] for row in rows], headings, disable_numparse=True, stralign="right"
        )
    )


def _plan_table(instance: Instance, plan: Plan, report: CheckReport) -> str:
    if any(violation.constraint == "form" for violation in report.violations):
        return ""
    if prod(instance.shape) > _MOST_LINES:
        return f"The plan has {prod(instance.shape):,} rows: save it with --out."
    headings, *rows = plan_rows(instance, plan, report)
    shown = [position for position, heading in enumerate(headings) if not heading.endswith(_MONEY)]
    return columns(
        [headings[position] for position in shown], ([row[position] for position in shown] for row in rows)
    )


def _facts(facts: dict[str, Any]) -> str:
    return str(
        tabulate(
            [(printable(name), _text(value)) for name, value in facts.items() if value not in (None, "")],
            tablefmt="plain",
            disable_numparse=True,
        )
    )


def _text(value: Any) -> str:
    return f"{round(value, 10) + 0.0:.10g}" if isinstance(value, float) else printable(str(value))
