"""The command `show`: an instance as it is understood."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ...instances import Instance
from ...instances.core.arrays import compact
from . import options

if TYPE_CHECKING:
    from ...instances.formats.tables.ledger import Use

_VALUES_SHOWN, _LABELS_SHOWN, _WIDEST = 6, 6, 60


def show(
    file: options.InstanceFile,
    columns: options.Columns = None,
    values: options.Values = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
) -> None:
    """Show how a file is understood: each field with its cells, and what was passed over."""
    from tabulate import tabulate

    from ...instances.formats import read_with_ledger
    from ..reports.document import printable

    def table(rows: list[list[str]], headings: tuple[str, ...] = ()) -> str:
        texts = [list(map(printable, row)) for row in rows]
        return str(tabulate(texts, headings, "simple" if headings else "plain", disable_numparse=True))

    reading = options.reading(columns, values, decimal, encoding)
    instance, ledger = read_with_ledger(file, **reading)
    facts = [["instance", instance.name], ["problem", instance.problem]]
    facts += [["rules", ", ".join(instance.rules)]] if instance.rules else []
    facts += [[axis, _labels(instance, axis)] for axis in instance.sizes]
    uses = ledger.uses if ledger else []
    read = {_FILLS.get(use.field, use.field) for use in uses} | {use.field for use in uses}
    rows = []
    for name, spec in instance.specs().items():
        value = getattr(instance, name)
        if name in read or (name in instance.specs_in_force() and value is not None):
            sources = [
                _source(use, name)
                for use in uses
                if name in (use.field, _FILLS.get(use.field) if use.field not in instance.specs() else None)
            ]
            other = (
                "--set"
                if name in reading["values"]
                else "the file"
                if spec.required or not ledger
                else "default"
            )
            rows.append([name, _summary(value, spec.axes), "; ".join(sources) or other])
    print(table(facts), table(rows, ("field", "value", "from")), sep="\n\n")
    if ledger:
        print(
            "\n"
            + (
                "\n".join(f"note: {printable(each)}" for each in dict.fromkeys(ledger.notes))
                or "Nothing was passed over."
            )
        )


_FILLS = dict.fromkeys(["component", "parent", "quantity"], "bom") | {"final_inventory": "min_inventory"}
"""The headings that go into a field of another name."""


def _labels(instance: Instance, axis: str) -> str:
    size = instance.sizes[axis]
    shown = [instance.label(axis, at) for at in range(min(size, _LABELS_SHOWN))]
    if size > _LABELS_SHOWN:
        shown[-2:] = "...", instance.label(axis, size - 1)
    return f"{size}: {', '.join(shown)}"


def _source(use: "Use", field: str) -> str:
    heading = f" ({use.heading!r})" if use.heading not in ("", field, use.region.sheet) else ""
    sheet = f"sheet {use.region.sheet!r}, " if use.region.sheet else ""
    return f"{sheet}{use.region.range}{heading}"


def _summary(value: Any, axes: tuple[str, ...]) -> str:
    """The first values, along the axes over which they differ."""
    if not isinstance(value, np.ndarray):
        text = (
            _number(value)
            if isinstance(value, float)
            else str(value).lower()
            if isinstance(value, bool)
            else str(value)
        )
        return text if len(text) <= _WIDEST else f"{text[: _WIDEST - 3]}..."
    short = compact(value)
    numbers = ", ".join(map(_number, short.flat[:_VALUES_SHOWN])) + ", ..." * (short.size > _VALUES_SHOWN)
    return f"by {' and '.join(axes[: short.ndim])}: {numbers}" if short.ndim else numbers


def _number(value: float) -> str:
    return "none" if value == np.inf else f"{value:.10g}"
