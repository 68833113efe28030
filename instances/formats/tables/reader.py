"""An instance from sheets, with the account of all their cells."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...core.errors import InputError
from ...core.fields import Spec
from ...core.instance import Instance
from ...core.problem import make_instance
from ..json_form import refuse_newer
from ..shorthands import SHORTHANDS, YEARLY, Shorthands
from . import questions, sources
from .advice import advice
from .assembly import Labels
from .bom import BOM, bill_of_materials, external_demand
from .inference import DESCRIPTION, Kind, Survey, infer
from .labels import labels_of, twins
from .numbers import NumberReader, is_amount
from .optional import as_stock_limit, refuse_other_span, settle_rules
from .periods import Gap, looks_like_period
from .preparing import tell_of_the_unseen
from .resemblance import words
from .series import Certainty, Series, flag
from .sheet import Sheet, as_text, filled, quoted
from .strangers import strangers_left
from .tally import Tally
from .values import Values, is_percentage, labelled_axis, single_text

_NUMBER = Spec((), required=False, numeric=True, signed=False, whole=False)


class NoTable(InputError):
    """The sheets hold nothing that looks like a table."""


def from_frame(
    frame: Any,
    *,
    columns: Mapping[str, str] | None = None,
    values: Mapping[str, Any] | None = None,
    decimal: str | None = None,
) -> Instance:
    """An instance from a pandas DataFrame, or from a dict of them that stands for a workbook's sheets.

    The layouts are those of `read`. In messages, the column headings count as row 1.

    Args:
        frame: A DataFrame, or a dict of them by name. An index other than the row numbers is the first column.
        columns: Headings, each with the field or axis that it stands for, or "ignore".
        values: Fields to give or replace. `problem` chooses the problem.
        decimal: The decimal mark of numbers that are text, "." or ",", where they leave that open.

    Raises:
        InputError: If the data are incomplete or ambiguous. The message gives the place and the remedy.

    Example:
        >>> import pandas
        >>> frame = pandas.DataFrame({"demand": [10, 25], "setup_cost": [50, 60]})
        >>> lotbench.from_frame(frame, values={"holding_cost": 1}).setup_cost.tolist()
        [50.0, 60.0]
    """
    frames = frame if isinstance(frame, Mapping) else {"": frame}
    sheets = [sources.from_data_frame(table, str(name)) for name, table in frames.items()]
    instance, tally = instance_from(sheets, columns or {}, values or {}, decimal, "")
    tally.tell()
    return instance


def instance_from(
    sheets: list[Sheet],
    columns: Mapping[str, str],
    overrides: Mapping[str, Any],
    decimal: str | None,
    name: str,
) -> tuple[Instance, Tally]:
    survey, (kind, *others) = infer(sheets, columns, overrides)
    reading = _Reading(survey, kind, decimal, name)
    reading.ask()
    # The multi-level problems share their tables, and differ in the values that they take.
    rivals = [other for other in others if "bom" in other.specs() and "bom" in kind.specs()]
    if rivals and (lacking := survey.lacking(rivals[0])):
        reading.tally.note(
            f"read as {kind.problem}, since {rivals[0].problem} would need {', '.join(lacking)}"
        )
    try:
        return reading.instance(), reading.tally
    except InputError as error:
        for other in filter(survey.fits, rivals):
            reading = _Reading(survey, other, decimal, name)
            reading.tally.note(f"read as {other.problem}, since it is no {kind.problem}: {error}")
            try:
                reading.ask()
                return reading.instance(), reading.tally
            except InputError:
                continue
        raise error from None


class _Reading:
    """The sheets as one problem."""

    def __init__(self, survey: Survey, kind: Kind, decimal: str | None, name: str) -> None:
        self.survey, self.kind, self.decimal = survey, kind, decimal
        self.vocabulary, self.tally, self.found = survey.vocabulary, survey.tally.copy(), dict(survey.found)
        self.specs = kind.specs()
        self.first = next(iter(self.specs))
        self.shorthands = SHORTHANDS.keys() - self.specs.keys()
        self.specs |= dict.fromkeys(self.shorthands - {"final_inventory"}, _NUMBER)
        if "final_inventory" in self.shorthands and "min_inventory" in self.specs:
            least = self.specs["min_inventory"]
            self.specs["final_inventory"] = replace(least, axes=least.axes[:-1], rule="final-inventory")
        self.values: dict[str, Any] = {"name": name} | self._description() | dict(survey.overrides)
        self.values.pop("problem", None)
        self.is_our_own = "format" in self.values
        version = self.values.pop("format", 1)
        refuse_newer(int(version) if str(version).isdecimal() else version)
        self._leave_out_other_fields()

    def _description(self) -> dict[str, str]:
        texts = {}
        for field in filter(self.found.__contains__, DESCRIPTION):
            series = self.found.pop(field)
            if field in self.survey.overrides:
                self.tally.ignore(series, "--set gives it")
            else:
                texts[field] = single_text(series)
                self.tally.use(series)
        return {field: text for field, text in texts.items() if text}

    def _leave_out_other_fields(self) -> None:
        found, problem = self.found, self.kind.problem
        as_stock_limit(found, self.specs)
        for field in [field for field in found if field not in self.specs]:
            if field not in BOM or "bom" not in self.specs:
                other = self.survey.problem_with(field)
                hint = f"; --set problem={other.problem} reads it" if other else ""
                self.tally.ignore(found.pop(field), f"{problem} has no such field{hint}")
            elif "parent" not in found:
                self.tally.ignore(found.pop(field), "a bill of materials needs a parent column")
        settle_rules(found, self.specs, self.survey.overrides, self.vocabulary, self.tally)

    def ask(self) -> None:
        """Refuse a table that lacks a field, or that has something which may be one."""
        tally, found = self.tally, self.found
        named = tally.copy()
        for series in found.values():
            named.use(series)
        left = list(strangers_left(named))
        tally.strangers += left
        if (
            all(series.certainty == Certainty.IN_PASSING for series in found.values())
            and self.first not in self.values
        ):
            self._refuse_no_data()
        if self.first not in found:
            self._refuse_lacking()
        wanted = (
            {name for name, spec in self.specs.items() if not spec.required}
            - found.keys()
            - self.values.keys()
            - {"missing_demand", "periods_per_year"}
        )
        # A field's own name with numbers beside a table may be a second table, which is no mere remark.
        stray = [
            each
            for each in left
            if self.vocabulary.is_exact(each.name, self.first) and is_amount(each.sample[0])
        ]
        questions.refuse_lookalikes(stray, self.vocabulary, {self.first} - self.values.keys())
        questions.refuse_lookalikes(
            tally.strangers, self.vocabulary, wanted, found.keys() - self.values.keys()
        )
        if (demand := found.get(self.first)) and "item" in demand.keys:
            others = [series for series in found.values() if series is not demand]
            questions.refuse_doubtful_items(demand, others, self.vocabulary, tally)

    def _refuse_lacking(self) -> None:
        if lacking := self.survey.lacking(self.kind):
            field = lacking[0]
            answer = advice(field, self.tally.strangers, self.vocabulary, is_demand=field == self.first)
            raise InputError(
                f"as {self.kind.problem}, the table lacks {', '.join(lacking)}: "
                + (f"{answer}; or give" if answer else "add a column, or give")
                + f" --set {field}=VALUE"
            )

    def _refuse_no_data(self) -> None:
        strangers = self.tally.strangers
        opening = f"found no data under a known heading, such as {self.first}"
        is_table = any(stranger.table for stranger in strangers)
        if is_table and (answer := advice(self.first, strangers, self.vocabulary, is_demand=True)):
            raise InputError(f"{opening}; {answer}")
        first = next(
            (cells for sheet in self.tally.sheets for row in sheet.rows if (cells := filled(row))), []
        )
        is_table = is_table or any(self.vocabulary.meaning(cell) for cell in first if len(first) > 1)
        raise (InputError if is_table else NoTable)(
            f"{opening}; the first row holds {quoted(first) or 'nothing'}"
        )

    def instance(self) -> Instance:
        found, values = self.found, self.values
        # Labels and ignored columns must not tell the decimal mark.
        numeric = [series.cells for field, series in found.items() if self._is_numeric(field)]
        numbers = NumberReader(numeric, self.decimal, self.tally.sheets[0].delimiter)
        sparse = found.get(self.first) if "missing_demand" in self.shorthands & {*found, *values} else None
        labels = labels_of(found, self.specs, self.kind.problem, is_sparse=sparse is not None)
        reader = Values(self.specs, labels, numbers, self.tally, sparse)
        rate = self._holding_rate()
        for field, series in found.items():
            if ("bom" if field not in self.specs else field) in values:
                self.tally.ignore(series, "--set gives it")
            elif field in self.specs:
                self._read(series, reader, rate)
        if "bom" in self.specs and "bom" not in values and "bom" in self.survey.given():
            values["bom"] = bill_of_materials(found, reader) if "parent" in found else []
        for axis in {axis for spec in self.specs.values() for axis in spec.axes} & labels.keys():
            if labels[axis] != [str(number) for number in range(1, len(labels[axis]) + 1)]:
                values.setdefault(f"{axis}_labels", labels[axis])
        self._refuse_lacking()
        shorthands = Shorthands.taken_from(values, self.shorthands, rate)
        instance = shorthands.applied(make_instance(self.kind.problem, values))
        self._tell_of_labels(labels, is_sparse=sparse is not None)
        tell_of_the_unseen(self.tally)
        self.tally.close()
        return instance

    def _is_numeric(self, field: str) -> bool:
        if field not in self.specs:
            return field == "quantity"
        return self.specs[field].numeric and not labelled_axis(field, self.specs)

    def _tell_of_labels(self, labels: Labels, *, is_sparse: bool) -> None:
        periods, demand = labels.get("period", ["1"]), self.found.get(self.first)
        if remark := twins(labels):
            self.tally.note(remark)
        if is_sparse:
            span = f"{len(periods)} periods from {periods[0]!r} to {periods[-1]!r}"
            self.tally.note(f"read demand that is left out as 0, over {span}")
        is_a_guess = demand and "period" in demand.keys and not demand.keys["period"].heading
        if is_a_guess and not self.is_our_own and not all(map(looks_like_period, periods)):
            self.tally.note(f"read {quoted(periods)} as the periods")

    def _read(self, series: Series, reader: Values, rate: str | None) -> None:
        field, spec = series.field, self.specs[series.field]
        if not spec.required and series.is_empty():
            self.tally.ignore(series, "it is empty")
            return
        if field == "periods_per_year" and not YEARLY.search(f"{rate} {self.values.get('holding_cost')}"):
            self.tally.ignore(series, "no holding rate is given for a year")
            return
        if field == "lead_time" and spec.rule:
            demand = self.found.get(self.first)
            refuse_other_span(series, demand.keys.get("period") if demand else None, self.vocabulary)
        try:
            has_components = field == "demand" and "parent" in self.found and "bom" in self.specs
            self.values[field] = external_demand(self.found, reader) if has_components else reader.of(series)
        except InputError as error:
            raise InputError(f"{error}{self._remedy(series, error, reader.labels)}") from None
        is_meant = self.vocabulary.chosen(series.heading) or (self.is_our_own and series.heading == field)
        if spec.rule and not is_meant:
            self.tally.note(
                f"read {series.heading!r} at {series.place(0)} as {field}, an optional rule; "
                f"{flag(series.heading)} leaves it out"
            )

    def _remedy(self, series: Series, error: InputError, labels: Mapping[str, Any]) -> str:
        if isinstance(error, Gap) and (remark := twins(labels)):
            return f"; {remark}"
        if isinstance(error, Gap) and series.field == self.first:
            return "; --set missing_demand=0 reads all that is left out as 0"
        if self.specs[series.field].rule and series.heading:
            return f"; {flag(series.heading)} leaves out this {series.field}"
        return (
            f"; --set {series.field}=VALUE replaces it" if not series.keys and "--" not in str(error) else ""
        )

    def _holding_rate(self) -> str | None:
        """The words about a holding cost that is a share of the unit cost."""
        series = self.found.get("holding_cost")
        if series is None or "holding_cost" in self.values or series.is_empty():
            return None
        said = f"{series.heading} {as_text(filled(series.cells)[0])}"
        if is_percentage(series):
            self.tally.note(f"read {series.heading!r} at {series.place(0)} as a percentage of the unit cost")
            return said
        if series.certainty == Certainty.LIKELY and words(series.heading) & {"rate", "charge"}:
            raise InputError(
                f"{series.place(0)}: is {series.heading!r} a share of the unit cost? Then write it with a % sign. "
                f"If it is the cost of holding one unit, give {flag(series.heading, 'holding_cost')}"
            )
        return None
