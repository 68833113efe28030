"""The sheet of a template that tells of the optional rules. It holds no data."""

from dataclasses import replace

from ...core.instance import Instance
from .sheet import Sheet, filled
from .writer import Rows

TITLE = "optional rules"

_HEADINGS = ["heading", "add it as", "meaning"]
_PLACES = {
    (): "a row on the sheet settings",
    ("item",): "a column on the sheet items",
    ("period",): "a column beside the periods",
    ("family",): "a column on a new sheet, beside a column family",
    ("item", "period"): "a column on the sheet items, or a sheet like demand with this name",
    ("machine", "period"): "a column beside the machines, or a sheet of machines and periods with this name",
}
_MEANINGS = {
    "backlog_cost": "Demand may wait, at this cost for a unit and period. Empty: it may not.",
    "final_backlog": "Yes if demand may still be waiting after the last period.",
    "lost_sales_cost": "Demand may be dropped, at this cost for a unit. Empty: it may not.",
    "min_inventory": "The least stock at the end of a period: safety stock.",
    "max_inventory": "The most stock at the end of a period. Empty: no limit.",
    "storage_capacity": "The room that all items' stock shares.",
    "unit_space": "The room that one unit takes.",
    "receipts": "Orders already placed, in the period in which they arrive.",
    "lead_time": "The periods from making a lot to its arrival.",
    "min_lot": "The least lot, if any is made: MOQ.",
    "max_lot": "The largest lot. Empty: no limit.",
    "lot_multiple": "A lot is a whole multiple of this: pack size.",
    "overtime_cost": "Time past the capacity is allowed, at this cost for a unit of time.",
    "max_overtime": "The most overtime. Empty: no limit.",
    "carry_over": "Yes if a machine keeps one setup from a period to the next.",
    "family": "The name of the item's family. Empty: it has none.",
    "family_setup_cost": "Paid once in a period in which any of the family is made.",
    "family_setup_time": "Taken once in a period in which any of the family is made.",
}
_TEXTS = {*_HEADINGS, *_PLACES.values(), *_MEANINGS, *_MEANINGS.values()}


def guide_sheet(instance: Instance) -> dict[str, Rows]:
    rows = [
        [name, _PLACES[spec.axes], _MEANINGS[name]]
        for name, spec in instance.specs().items()
        if spec.rule and name in _MEANINGS
    ]
    return {TITLE: [_HEADINGS, *rows]} if rows else {}


def without_guide(sheet: Sheet) -> Sheet:
    """A row that anything was typed into is read like any other."""
    if sheet.name != TITLE:
        return sheet
    return replace(sheet, rows=[[] if _TEXTS.issuperset(filled(cells)) else cells for cells in sheet.rows])
