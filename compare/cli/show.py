"""The command `show`: an instance as it is understood."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Any

import numpy as np

from ...instances import Instance
from ...instances.core.arrays import compact
from . import options

if TYPE_CHECKING:
    from ...instances.formats.tables.tally import Tally, Use

_VALUES_SHOWN = _LABELS_SHOWN = 6
_PARTS = dict.fromkeys(["component", "parent", "quantity"], "bom") | {"final_inventory": "min_inventory"}
"""The headings that go into a field of another name."""


def show(
    file: options.InstanceFile,
    columns: options.Columns = None,
    values: options.Values = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
) -> None:
    """Show how a file is understood: each field with its cells, and what was passed over."""
    from tabulate import tabulate

    from ...instances.formats import read_with_tally
    from ..reports.document import printable

    def table(rows: list[list[str]], headings: tuple[str, ...] = ()) -> str:
        texts = [list(map(printable, row)) for row in rows]
        return str(tabulate(texts, headings, "simple" if headings else "plain", disable_numparse=True))

    reading = options.reading(columns, values, decimal, encoding)
    instance, tally = read_with_tally(file, **reading)
    facts = [["instance", instance.name], ["problem", instance.problem]]
    facts += [["rules", ", ".join(instance.rules)]] if instance.rules else []
    facts += [[axis, _labels(instance, axis)] for axis in instance.sizes]
    fields = table(_fields(instance, tally, reading["values"]), ("field", "value", "from"))
    print(table(facts), fields, sep="\n\n")
    if tally:
        notes = [f"note: {printable(note)}" for note in dict.fromkeys(tally.notes)]
        print("", *notes or ["Nothing was passed over."], sep="\n")


def _fields(instance: Instance, tally: "Tally | None", overrides: Collection[str]) -> list[list[str]]:
    from ...instances.formats.tables.values import labelled_axis

    specs = instance.specs()
    uses: dict[str, list[Use]] = {}
    for use in tally.uses if tally else ():
        uses.setdefault(use.field if use.field in specs else _PARTS.get(use.field, use.field), []).append(use)
    rows = []
    for name, spec in specs.items():
        value, axis = getattr(instance, name), labelled_axis(name, specs)
        if name in uses or (name in instance.specs_in_force() and value is not None):
            other = "--set" if name in overrides else "the file" if spec.required or not tally else "default"
            if axis and axis in instance.sizes and value is not None:
                value = [None if index is None else instance.label(axis, int(index)) for index in value]
            elif name == "bom":
                value = [
                    f"{amount:g} × {instance.label('item', part)!r} in {instance.label('item', whole)!r}"
                    for part, whole, amount in value
                ]
            rows.append(
                [name, _summary(value, spec.axes), _source(uses[name], name) if name in uses else other]
            )
    return rows


def _labels(instance: Instance, axis: str) -> str:
    size = instance.sizes[axis]
    shown = [instance.label(axis, at) for at in range(min(size, _LABELS_SHOWN))]
    if size > _LABELS_SHOWN:
        shown[-2:] = "...", instance.label(axis, size - 1)
    return f"{size}: {', '.join(shown)}"


def _source(uses: list["Use"], field: str) -> str:
    sheets: dict[str, list[str]] = {}
    for use in uses:
        is_plain = use.heading in ("", field, use.region.sheet) or field == "bom"
        sheets.setdefault(use.region.sheet, []).append(
            use.region.range + ("" if is_plain else f" ({use.heading!r})")
        )
    return "; ".join(
        ", ".join([f"sheet {name!r}", *ranges] if name else ranges) for name, ranges in sheets.items()
    )


def _summary(value: Any, axes: tuple[str, ...]) -> str:
    """The first values, along the axes over which they differ."""
    if isinstance(value, np.ndarray):
        short = compact(value)
        axes, first, count = axes[: short.ndim], short.flat[:_VALUES_SHOWN].tolist(), short.size
    else:
        entries = list(value) if isinstance(value, list | tuple) else [value]
        first, count = entries[:_VALUES_SHOWN], len(entries)
    text = ", ".join(map(_text, first)) + ", ..." * (count > _VALUES_SHOWN) or "none"
    return f"by {' and '.join(axes)}: {text}" if axes and value is not None else text


def _text(value: Any) -> str:
    if isinstance(value, float):
        return "none" if value == np.inf else f"{value:.10g}"
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)
