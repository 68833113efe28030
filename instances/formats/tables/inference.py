"""Which problem some sheets describe.

Tables are first read in the words of lotbench's own problems alone, so that declaring another changes nothing
for them. A user's problem is tried, in its own words, where the sheets name it or one of its fields.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ...core.errors import InputError
from ...core.instance import Instance
from ...core.problem import PROBLEMS, problem_named
from ..json_form import FORMAT
from ..shorthands import SHORTHANDS
from .assembly import by_field
from .bom import BOM
from .guide import without_guide
from .headings import IGNORE, Vocabulary, is_total
from .keys import with_hidden_keys
from .layouts import find_series
from .margins import WIDEST, is_setting, opening_field
from .series import Certainty, Series
from .sheet import MARGIN_ROWS, Sheet, as_text, filled
from .tally import Tally
from .values import single_text

DESCRIPTION = ("problem", "name", "format")

Kind = type[Instance]


class NoProblemFits(InputError):
    pass


@dataclass(frozen=True)
class Survey:
    """The fields that the sheets hold in some vocabulary, before any of their values is read."""

    vocabulary: Vocabulary
    tally: Tally
    found: dict[str, Series]
    overrides: Mapping[str, Any]

    @classmethod
    def of(
        cls, sheets: list[Sheet], columns: Mapping[str, str], overrides: Mapping[str, Any], kind: Kind | None
    ) -> "Survey":
        words = vocabulary(columns, [kind] if kind else [])
        first = next(iter(kind.specs())) if kind else "demand"
        tally = Tally(list(map(without_guide, sheets)))
        series = find_series(tally, words, first)
        # An item of the demand, such as "Total care", is no total in the other tables, whatever its figures.
        keys = (each.keys["item"] for each in series if each.field == first and "item" in each.keys)
        if items := {label for key in keys for label in key.labels if is_total(label)}:
            series = find_series(tally := Tally(tally.sheets), words, first, items)
        series = with_hidden_keys(series, words, tally, first)
        return cls(words, tally, by_field(series, tally), overrides)

    def stated_problem(self) -> Kind | None:
        name = self.overrides.get("problem") or (
            single_text(self.found["problem"]) if "problem" in self.found else ""
        )
        return problem_named(name).kind if name else None

    @cached_property
    def has_bom_heading(self) -> bool:
        """A bill of materials may be no more than its headings."""
        cells = (
            cell for sheet in self.tally.sheets for row in sheet.rows[:MARGIN_ROWS] for cell in row[:WIDEST]
        )
        return "machine" in self.found and "parent" in map(self.vocabulary.meaning, cells)

    def given(self) -> set[str]:
        has_bom = "parent" in self.found or self.has_bom_heading
        return {*self.found, *self.overrides} | ({"bom"} if has_bom else set())

    def lacking(self, kind: Kind) -> list[str]:
        given = self.given()
        return [name for name, spec in kind.specs().items() if spec.required and name not in given]

    def foreign(self, kind: Kind) -> set[str]:
        """The fields that rule a problem out. An optional rule in a table, or a mere guess, rules out none."""
        kinds = [*_kinds(built_in=True), kind]
        telling = {name for each in kinds for name, spec in each.specs().items() if not spec.rule}
        named = {
            name
            for name, series in self.found.items()
            if series.certainty == Certainty.NAMED or series.keys.keys() > {"period"}
        }
        named |= {"bom"} if "parent" in self.found else set()
        known = {name for each in kinds for name in each.specs()}
        return (named & telling | self.overrides.keys() & known) - kind.specs().keys()

    def misfit(self, kind: Kind) -> tuple[bool, int]:
        """Whether the sheets have items that the problem cannot take, and how many of its fields they lack."""
        several = any(
            len(each.keys["item"].labels) > 1 for each in self.found.values() if "item" in each.keys
        )
        has_items = any("item" in spec.axes for spec in kind.specs().values())
        return several and not has_items, len(self.lacking(kind))

    def fits(self, kind: Kind) -> bool:
        return not self.foreign(kind) and self.misfit(kind) == (False, 0)

    def problem_with(self, field: str) -> Kind | None:
        """A built-in problem that has the field, and that the sheets would do for."""
        return next(
            (kind for kind in _kinds(built_in=True) if field in kind.specs() and self.fits(kind)), None
        )

    def built_in_problems(self) -> list[Kind]:
        """Those that know all the given fields, with the one that lacks the fewest first."""
        kinds = _kinds(built_in=True)
        if fitting := [kind for kind in kinds if not self.foreign(kind)]:
            return sorted(fitting, key=self.misfit)
        best = min(kinds, key=lambda kind: (self.misfit(kind), -len(self.given() & kind.specs().keys())))
        fields = sorted(self.given() & {name for kind in kinds for name in kind.specs()})
        raise NoProblemFits(
            f"no problem has all the fields {', '.join(fields)}; choose one, as with --set problem={best.problem}, "
            f"which leaves out {', '.join(sorted(self.foreign(best)))}"
        )


def vocabulary(columns: Mapping[str, str], users: Sequence[Kind]) -> Vocabulary:
    """The words of the built-in problems, and before them those of some users' problems."""
    fields: dict[str, Sequence[str]] = {}
    built_in = [(name, spec) for kind in _kinds(built_in=True) for name, spec in kind.specs().items()]
    for name, spec in built_in:
        fields[name] = max(fields.get(name, ()), spec.axes, key=len)
    fields |= dict.fromkeys([*BOM, *DESCRIPTION], ()) | SHORTHANDS
    del fields["bom"]
    theirs = [(name, spec) for kind in users for name, spec in kind.specs().items() if name != "bom"]
    own = {name for name, spec in theirs if (name, spec) not in built_in}
    fields |= {name: spec.axes for name, spec in theirs if name in own}
    own |= {axis for name in own for axis in fields[name]}
    texts = [
        name
        for name, spec in (dict(built_in) | dict(theirs)).items()
        if not spec.numeric and (name in own or not spec.axes) and not spec.index_of
    ]
    # One mapping may serve an instance and its plan.
    decisions = {name for kind in _kinds(built_in=False) for name in kind.decisions} - fields.keys()
    return Vocabulary(
        fields, {heading: name for heading, name in columns.items() if name not in decisions}, own, texts
    )


def widest_vocabulary(columns: Mapping[str, str]) -> Vocabulary:
    return vocabulary(columns, _kinds(built_in=False))


def infer(
    sheets: list[Sheet], columns: Mapping[str, str], overrides: Mapping[str, Any]
) -> tuple[Survey, list[Kind]]:
    """What the sheets hold, and the problems that it may be, with the likeliest first."""

    def as_stated(kind: Kind) -> tuple[Survey, list[Kind]]:
        own = None if PROBLEMS[kind.problem].built_in else kind
        return Survey.of(sheets, columns, overrides, own), [kind]

    if name := overrides.get("problem") or _problem_setting(sheets):
        return as_stated(problem_named(name).kind)
    plain = vocabulary({}, [])
    near_misses: list[tuple[Survey, list[Kind]]] = []
    for kind, own in _named_users(sheets, columns, overrides, plain):
        if own & {*overrides, *columns.values()} - plain.fields.keys():
            return as_stated(kind)
        try:
            survey = Survey.of(sheets, columns, overrides, kind)
        except InputError:
            continue
        if own & survey.found.keys() and survey.stated_problem() in (None, kind) and not survey.foreign(kind):
            if survey.fits(kind):
                return survey, [kind]
            near_misses.append((survey, [kind]))
    survey = Survey.of(sheets, columns, overrides, None)
    if stated := survey.stated_problem():
        return as_stated(stated)
    try:
        kinds = survey.built_in_problems()
    except NoProblemFits:
        for kind in filter(survey.fits, _kinds(built_in=False)):
            return as_stated(kind)
        raise
    return near_misses[0] if near_misses and not survey.fits(kinds[0]) else (survey, kinds)


def _kinds(*, built_in: bool) -> list[Kind]:
    return [problem.kind for problem in PROBLEMS.values() if problem.built_in == built_in]


def _ends(sheet: Sheet) -> Iterable[list[Any]]:
    return [*(sheet.rows[row] for row in sheet.top()), *sheet.rows[MARGIN_ROWS:][-MARGIN_ROWS:]]


def _problem_setting(sheets: list[Sheet]) -> str | None:
    """The problem that a setting names, which must be known before the words for its fields are."""
    words = Vocabulary(dict.fromkeys(DESCRIPTION, ()), {})
    for cells in (cells for sheet in sheets if not sheet.is_hidden for cells in _ends(sheet)):
        if opening_field(cells, words)[0] == "problem" and is_setting(cells, words):
            heading, name, *_ = filled(cells)
            # In the words of lotbench's own workbooks, an unknown name is a problem that is not declared.
            is_ours = heading == "problem" and ["format", FORMAT] in (
                row for each in sheets for row in each.rows[:3]
            )
            return as_text(name) if name in PROBLEMS or is_ours else None
    return None


def _named_users(
    sheets: list[Sheet], columns: Mapping[str, str], overrides: Mapping[str, Any], plain: Vocabulary
) -> list[tuple[Kind, set[str]]]:
    """The users' problems of which some field that no built-in one has is named, with those fields.

    A word that has a built-in meaning counts only if it is spelt just as the field is.
    """
    if not (users := _kinds(built_in=False)):
        return []
    dismissals = Vocabulary({}, {heading: name for heading, name in columns.items() if name == IGNORE})
    cells = {cell for sheet in sheets for row in _ends(sheet) for cell in [sheet.name, *row[:WIDEST]]}
    texts = {cell for cell in cells if isinstance(cell, str) and not dismissals.dismissed(cell)}
    texts |= {*overrides, *columns.values()}
    named = []
    for kind in users:
        own = set(kind.specs()).difference(*(each.specs() for each in _kinds(built_in=True)))
        words = vocabulary({}, [kind])
        telling = (text for text in texts if text in own or plain.meaning(text) in (None, *own))
        if fields := own.intersection(map(words.meaning, telling)):
            named.append((kind, fields))
    return sorted(named, key=lambda entry: (-len(entry[1]), len(entry[0].specs())))
