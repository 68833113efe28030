"""An instance from sheets: which problem they describe, and its fields."""

from collections.abc import Mapping, Set
from itertools import compress
from typing import Any

import numpy as np

from ...core.arrays import Floats, compact
from ...core.errors import InputError, note
from ...core.fields import Spec
from ...core.instance import Instance
from ...core.problem import PROBLEMS, make_instance, problem_named
from ..json_form import refuse_newer
from . import sources
from .assembly import Labels, arrange, by_field, collect_labels, indices
from .headings import Vocabulary
from .layouts import find_series
from .numbers import NumberReader
from .series import Series
from .sheet import Sheet, as_text

_DESCRIPTION = ("problem", "name", "format")
_BOM = ("component", "parent", "quantity")
_NAMES_AN_AXIS = {"machine": "machine", "initial_setup": "item", "component": "item", "parent": "item"}


def vocabulary(columns: Mapping[str, str] | None) -> Vocabulary:
    fields = [name for kind in _kinds() for name in kind.specs() if name != "bom"]
    return Vocabulary([*fields, *_BOM, *_DESCRIPTION], columns or {})


def from_frame(
    frame: Any,
    *,
    columns: Mapping[str, str] | None = None,
    values: Mapping[str, Any] | None = None,
    decimal: str | None = None,
) -> Instance:
    """An instance from a pandas DataFrame, or from a dict of them that stands for a workbook's sheets.

    The layouts and the arguments are those of `read`. In messages, the column headings count as row 1.
    """
    frames = frame if isinstance(frame, Mapping) else {"": frame}
    sheets = [sources.from_data_frame(table, str(name)) for name, table in frames.items()]
    return instance_from(sheets, vocabulary(columns), values or {}, decimal, "")


def instance_from(
    sheets: list[Sheet], words: Vocabulary, overrides: Mapping[str, Any], decimal: str | None, name: str
) -> Instance:
    found = by_field(find_series(sheets, words, "demand"))
    if "parent" not in found:
        _ignore(found, found.keys() & set(_BOM), "a bill of materials needs a parent column")
    described = {
        field: _single_text(found.pop(field)) for field in (*_DESCRIPTION, "demand_effect") if field in found
    }
    values = {"name": name} | {field: text for field, text in described.items() if text} | dict(overrides)
    version = values.pop("format", 1)
    refuse_newer(int(version) if str(version).isdecimal() else version)

    given = {"bom" if field in _BOM else field for field in found} | values.keys()
    several_items = any(
        len(series.keys["item"].labels) > 1 for series in found.values() if "item" in series.keys
    )
    kind = problem_named(values.pop("problem", None) or _infer_problem(given, several_items)).kind
    specs = kind.specs()
    _ignore(
        found,
        {field for field in found if ("bom" if field in _BOM else field) not in specs},
        f"{kind.problem} has no such field",
    )
    labels = collect_labels(list(found.values()))
    if "item" not in kind.plan_axes() and len(labels.get("item", ())) > 1:
        raise InputError(f"the table has several items, but {kind.problem} has one")

    # Ignored columns must not tell the decimal mark.
    numeric = [series.cells for field, series in found.items() if field not in _NAMES_AN_AXIS]
    numbers = NumberReader(numeric, decimal, sheets[0].delimiter)
    if "parent" in found and "demand" in found and "demand" not in values:
        values["demand"] = _external_demand(found, labels, numbers)
    for field, series in found.items():
        if field in specs and field not in values:
            _read_field(values, series, specs[field], labels, numbers, is_first=field == next(iter(specs)))
    if "bom" in specs and "bom" not in values:
        if "parent" in found:
            values["bom"] = _bill_of_materials(found, labels, numbers)
        elif any(
            words.meaning(cell) == "parent" for sheet in sheets for row in sheet.rows[:60] for cell in row
        ):
            values["bom"] = []
    for axis in {axis for spec in specs.values() for axis in spec.axes} & labels.keys():
        if labels[axis] != [str(number) for number in range(1, len(labels[axis]) + 1)]:
            values.setdefault(f"{axis}_labels", labels[axis])
    if missing := [field for field, spec in specs.items() if spec.required and field not in values]:
        raise InputError(
            f"as {kind.problem}, the table lacks {', '.join(missing)}: add a column, "
            f"map one with --column HEADING={missing[0]}, or give --set {missing[0]}=VALUE"
        )
    return make_instance(kind.problem, values)


def _kinds() -> list[type[Instance]]:
    return [problem.kind for problem in PROBLEMS.values()]


def _infer_problem(fields: Set[str], several_items: bool) -> str:
    """The problem that knows all the given fields and lacks the fewest."""
    data = fields & {field for kind in _kinds() for field in kind.specs()}
    fitting = [kind for kind in _kinds() if data <= kind.specs().keys()]
    if not fitting:
        raise InputError(
            f"no problem has all the fields {', '.join(sorted(data))}; choose one with --set problem=KIND"
        )

    def misfit(kind: type[Instance]) -> tuple[bool, int]:
        lacking = sum(spec.required and field not in data for field, spec in kind.specs().items())
        return several_items and "item" not in kind.plan_axes(), lacking

    return min(fitting, key=misfit).problem


def _ignore(found: dict[str, Series], fields: Set[str], reason: str) -> None:
    for field in sorted(fields):
        note(f"ignored {field} at {found.pop(field).place(0)}: {reason}")


def _single_text(series: Series) -> str:
    texts = list(dict.fromkeys(as_text(cell) for cell in series.cells if cell is not None))
    if len(texts) > 1:
        raise InputError(
            f"{series.place(0)}: {series.field} takes one value, but has both {texts[0]!r} and {texts[1]!r}"
        )
    return texts[0] if texts else ""


def _read_field(
    values: dict[str, Any],
    series: Series,
    spec: Spec,
    labels: Labels,
    numbers: NumberReader,
    *,
    is_first: bool,
) -> None:
    if not spec.required and series.cells.count(None) == len(series.cells):
        note(f"ignored {series.field} at {series.place(0)}: it is empty")
    elif series.field == "initial_setup":
        items = arrange(series, indices(series, "item", labels), spec.axes, labels, may_be_empty=True)
        values[series.field] = [None if np.isnan(item) else int(item) for item in np.atleast_1d(items)]
    else:
        cells = (
            indices(series, "machine", labels)
            if series.field == "machine"
            else _amounts(series, spec.signed, numbers)
        )
        array = arrange(series, cells, spec.axes, labels)
        if is_first:
            values[series.field] = (
                array.reshape((1,) * (len(spec.axes) - array.ndim) + array.shape)
                if array.ndim == 0
                else array
            )
        else:
            values[series.field] = array if "machine" in spec.axes else compact(array)


def _external_demand(found: Mapping[str, Series], labels: Labels, numbers: NumberReader) -> Floats:
    """A component that the demand table does not mention has no demand of its own."""
    series = found["demand"]
    if not {"item", "period"} <= series.keys.keys():
        raise InputError(f"{series.place(0)}: demand needs a value for each item and period")
    components = {as_text(cell) for cell in found["component"].cells} if "component" in found else set()
    mentioned = set(series.keys["item"].labels)
    listed = [item in mentioned or item not in components for item in labels["item"]]
    own = {**labels, "item": list(compress(labels["item"], listed))}
    demand = np.zeros((len(listed), len(labels["period"])))
    demand[listed] = arrange(series, _amounts(series, False, numbers), ("item", "period"), own)
    return demand


def _amounts(series: Series, signed: bool, numbers: NumberReader) -> Floats:
    amounts = numbers.read(series.cells, series.place)
    if not signed and (negative := np.flatnonzero(amounts < 0)).size:
        at = int(negative[0])
        raise InputError(f"{series.place(at)}: {series.field} must not be negative, but is {amounts[at]:g}")
    return amounts


def _bill_of_materials(
    found: Mapping[str, Series], labels: Labels, numbers: NumberReader
) -> list[list[float]]:
    """From columns component, parent and quantity; or from a parent and a quantity in each item's rows."""
    parent = found["parent"]
    if "quantity" not in found or not ("component" in found or "item" in parent.keys):
        raise InputError(
            f"{parent.place(0)}: a bill of materials needs the columns component, parent and quantity"
        )
    if "component" in found:
        component = found["component"]
    else:
        key = parent.keys["item"]
        component = Series("component", [key.labels[code] for code in key.codes], {}, key.place)
    columns = (
        indices(component, "item", labels),
        indices(parent, "item", labels),
        _amounts(found["quantity"], False, numbers),
    )
    if len({len(column) for column in columns}) > 1:
        raise InputError(f"{parent.place(0)}: component, parent and quantity must stand in one table")
    arcs: dict[tuple[float, float], float] = {}
    for at, (child, user, quantity) in enumerate(zip(*columns, strict=True)):
        if np.isnan(user) and np.isnan(quantity) and parent.keys:
            continue
        for series, value in [(component, child), (parent, user), (found["quantity"], quantity)]:
            if np.isnan(value):
                raise InputError(f"{series.place(at)}: the {series.field} cell is empty")
        if (child, user) in arcs and ("period" not in parent.keys or arcs[child, user] != quantity):
            raise InputError(f"{parent.place(at)}: this component and parent are repeated")
        arcs[child, user] = quantity
    return [[int(child), int(user), float(quantity)] for (child, user), quantity in arcs.items()]
