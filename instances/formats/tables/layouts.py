"""Finding the tables on a sheet: where their headings are, and which way they run."""

from collections.abc import Iterator, Set
from dataclasses import dataclass, replace
from itertools import pairwise

from .body import Body
from .headings import Vocabulary
from .lines import Lines
from .margins import settings_in, side_panels
from .periods import looks_like_period
from .preparing import prepared
from .roles import assign_roles
from .series import Series
from .sheet import Sheet, as_text, filled, filled_columns
from .strangers import pass_over_columns, pass_over_sheet, unknown_headings
from .table import Subject, Table
from .tally import Tally
from .trimming import trimmed


def find_series(
    tally: Tally, vocabulary: Vocabulary, default_field: str, real_labels: Set[str] = frozenset()
) -> list[Series]:
    """`default_field` is what a grid of items and periods holds. `real_labels` are never taken for totals."""
    found: list[Series] = []
    sheets = list(prepared(tally, vocabulary))
    for sheet in sheets:
        layout = _Layout(sheet, vocabulary, default_field, tally, real_labels, alone=len(sheets) == 1)
        if not (series := list(layout.all_series())):
            pass_over_sheet(sheet, tally)
        found += series
    return found


@dataclass(frozen=True)
class _Layout(Lines):
    tally: Tally
    real_labels: Set[str]
    alone: bool

    def all_series(self) -> Iterator[Series]:
        """Those of the settings at the side, and of each of the tables that stand one below another."""
        sheet = self.sheet
        for columns in side_panels(self.sheet, self.vocabulary):
            panel = self.sheet.without(
                self.top, [at for at in self.sheet.whole().columns if at not in columns]
            )
            yield from settings_in(panel, self.top, self.vocabulary, self.tally)
            sheet = sheet.without(self.top, columns)
        starts = replace(self, sheet=sheet).starts_of_tables()
        for start, stop in pairwise([0, *starts, len(sheet.rows)]):
            yield from replace(self, sheet=sheet.between(start, stop) if starts else sheet)._series()

    def _series(self) -> Iterator[Series]:
        header = self._header_with_several_names()
        if header is None and not self.sheet.transposed and any(map(self.runs_across, self.top)):
            margin = self.margin_of_rows_across()
            yield from settings_in(self.sheet, margin, self.vocabulary, self.tally)
            yield from replace(self, sheet=self._without(margin).turned())._series()
            return
        if header is None:
            header = next(filter(self._is_bare_header, self.possible_headers), None)
        if header is None:
            settings = list(filter(self.is_setting, self.top))
            rows = range(len(self.sheet.rows)) if settings else self.top
            yield from settings_in(
                self.sheet, rows, self.vocabulary, self.tally, only_settings=bool(settings)
            )
            rest = self._without([row for row in settings if "name" not in self.meanings(row)])
            self.tally.strangers += unknown_headings(rest)
            return
        end = self.end_of_table(header)
        margin = [*(row for row in self.top if row < header), *range(end, len(self.sheet.rows))]
        yield from settings_in(self.sheet, margin, self.vocabulary, self.tally)
        yield from self._table(Body.under(replace(self.sheet, rows=self.sheet.rows[:end]), header))

    def _without(self, rows: list[int]) -> Sheet:
        return self.sheet.without(rows, self.sheet.whole().columns)

    def _table(self, body: Body) -> Iterator[Series]:
        subject = self._subject(body.header)
        if subject and subject.field is None:
            whole = self.sheet.region([body.header, *body.rows], range(len(body.headings)))
            self.tally.note(f"ignored the table {subject.heading!r}, as asked", whole, *subject.named_at)
            return
        roles = assign_roles(body, self.vocabulary, subject.field if subject else None, self.default_field)
        body = trimmed(body, roles, self.vocabulary, self.tally, self.real_labels)
        pass_over_columns(body, roles, self.tally)
        yield from Table(body, roles, self.vocabulary, self.tally).series(subject, self.default_field)

    def _header_with_several_names(self) -> int | None:
        """The row with the most known headings, if it has two, or else an item's with periods beside it."""
        rows, axes = self.possible_headers, set(self.vocabulary.axes)
        best = max(
            rows, key=lambda row: (len(self.meanings(row)), bool(self.meanings(row) & axes)), default=None
        )
        if best is not None and len(self.meanings(best)) > 1:
            return best
        keys = axes - {"period", "family"}
        return next((row for row in rows if self.meanings(row) & keys and self.periods_in(row)), None)

    def _is_bare_header(self, row: int) -> bool:
        """One known heading above its values, or labels across a sheet that is about one field."""
        if self.runs_down(row):
            return True
        if (subject := self._subject(row)) is None or self.is_under_headings(row):
            return False
        if self.periods_in(row) > 1:
            return True
        axes, below = self.vocabulary.fields.get(subject.field or "", ()), filled(self.below(row))
        if len(axes) < 2 or self.is_title(row) or not below:
            return False
        has_empty_corner = filled_columns(self.below(row))[0] < filled_columns(self.sheet.rows[row])[0]
        is_a_table = axes[-1] != "period" or looks_like_period(as_text(below[0]))
        return axes[0] in self.meanings(row) or (has_empty_corner and is_a_table)

    def _subject(self, header: int) -> Subject | None:
        """The field that a title, the sheet's name or the table's corner says the whole sheet is about."""
        sheet, vocabulary = self.sheet, self.vocabulary
        *titles, corner = (
            (as_text(sheet.rows[row][column]), [sheet.region([row], [column])])
            for row in [
                *(row for row in reversed(self.top) if row < header and len(self.cells(row)) == 1),
                header,
            ]
            for column in filled_columns(sheet.rows[row])[:1]
        )
        if titles and vocabulary.dismissed(titles[0][0]) and not vocabulary.dismissed(sheet.name):
            return Subject(None, *titles[0])
        names = sorted([*titles, (sheet.name, []), corner], key=lambda name: vocabulary.is_loose(name[0]))
        for name, named_at in names:
            if (field := vocabulary.field(name)) and field not in vocabulary.texts:
                return Subject(field, name, named_at)
        is_bare_grid = self.alone and sheet.rows[header][0] is None and not self.meanings(header)
        return Subject(self.default_field, "", []) if is_bare_grid else None
