"""The optional rules of `elsp`, `clsp` and `mlclsp`: each with its fields and its part of the checker."""

from .backlog import Backlog
from .carry_over import CarryOver
from .families import Families
from .lead_time import LeadTime
from .lost_sales import LostSales
from .lot_limits import MaxLot, MinLot
from .lot_multiple import LotMultiple
from .overtime import Overtime
from .receipts import Receipts
from .rule import Rule
from .stock_limits import MaxInventory, MinInventory
from .storage import Storage

RULES: tuple[Rule, ...] = (
    Backlog(),
    LostSales(),
    MinInventory(),
    MaxInventory(),
    Storage(),
    Receipts(),
    LeadTime(),
    MinLot(),
    MaxLot(),
    LotMultiple(),
    Overtime(),
    CarryOver(),
    Families(),
)
SINGLE_ITEM_RULES = tuple(rule for rule in RULES if not rule.ties_items)
