"""What an unknown name may be about. A resemblance is never acted on: it only gives the user a question."""

import re
import unicodedata

from .headings import Vocabulary
from .numbers import NO_VALUE, is_amount
from .sheet import Cell, as_text
from .tally import Stranger


def _set(words: str) -> frozenset[str]:
    return frozenset(word.removesuffix("s") for word in words.split())


_CAPACITY = _set("capacity capacities cap capa kapazitat kapazitaet capacite capacidad capacita capaciteit")
_MAXIMUM = _set("max maximum maximal")
_CEILING = _CAPACITY | _MAXIMUM | _set("limit bound ceiling upper ub")
_FLOOR = _set("min minimum minimal safety least floor lower buffer lb")
_STOCK = _set("stock inventory inv")
_LOT = _set("lot batch order run")
_TIME = _set("time hours hrs minutes")
_OUTPUT = _set("production prod output supply throughput units quantity qty machine line plant make")
_COST = _set("cost costs price penalty premium rate fee charge")
_SETUP = _set("setup changeover startup")
_OUTCOME = _set(
    "total sum cumulative cumulated cum average avg mean used use usage utilisation utilization remaining left "
    "actual projected planned net load last previous prior old share check slack idle spare free unused observed"
)
_TELLING = _CAPACITY - {"cap"} | _set("overtime cost hours limit demand budget backlog inventory")
_ALONE = _set("shifts workers price days storage warehouse downtime maintenance holidays revenue sales")
_FILLER = _set("per of the a in for and or at on to no number level size other")
_PLANNING = (
    _CEILING - {"cap"} | _FLOOR | _STOCK | _LOT | _TIME | _OUTPUT | _COST | _SETUP | _OUTCOME
    | _set(
        "demand forecast sales overtime available working days weeks months year period shifts labour labor "
        "workers budget storage warehouse space holding backlog backorder lost opening closing initial ending "
        "extra regular additional selling purchase "
        "final target revenue subcontracting subcontract maintenance downtime holidays hand receipts"
    )
)  # fmt: skip

# The first line that has a word from each of its sets gives the field.
_LIKENESSES: list[tuple[str | None, *tuple[frozenset[str], ...]]] = [
    ("overtime_cost", _set("overtime"), _COST),
    ("backlog_cost", _set("backlog backorder backordering shortage stockout late"), _COST),
    ("lost_sales_cost", _set("lost"), _COST),
    ("setup_cost", _SETUP | _set("order ordering fixed"), _COST),
    ("holding_cost", _STOCK | _set("holding carrying storage"), _COST),
    (None, _COST - _set("rate")),
    ("max_overtime", _set("overtime")),
    ("emission_cap", _CEILING, _set("emission co carbon")),
    ("storage_capacity", _CEILING, _set("storage warehouse space")),
    ("max_inventory", _CEILING, _STOCK),
    ("min_inventory", _FLOOR, _STOCK),
    ("initial_inventory", _set("initial init opening starting start beginning"), _STOCK),
    ("initial_inventory", _set("hand onhand")),
    ("initial_inventory", _set("current"), _STOCK),
    ("final_inventory", _set("final ending end closing terminal"), _STOCK),
    ("max_lot", _CEILING, _LOT),
    ("min_lot", _FLOOR - _set("min"), _LOT | _OUTPUT),
    ("min_lot", _set("min"), _LOT | _set("production prod quantity qty")),
    ("setup_time", _SETUP, _TIME),
    ("demand", _set("demand")),
    ("capacity", _CAPACITY),
    ("capacity", _set("machine line labour labor working"), _set("hours")),
    ("capacity", _CEILING | _set("available"), _OUTPUT | _TIME),
]


def words(cell: Cell) -> set[str]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", as_text(cell)[:200])
    text = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.casefold()))
    text = re.sub(r"\b(set|over|back|stock|change)[ -](up|time|order|out|over)", r"\1\2", text)
    return {word.removesuffix("s") for word in re.findall(r"[^\W\d_]+", text)}


def likely_field(stranger: Stranger, vocabulary: Vocabulary) -> str | None:
    """The field that a name with numbers is a slip for, or has the words of. A sum or an outcome is none."""
    name, sample, among = stranger.name, stranger.sample, set(stranger.among)
    if not name or not sample or vocabulary.dismissed(name) or vocabulary.meaning(name) in vocabulary.axes:
        return None
    if not any(map(is_amount, sample)):
        # "Capacity, two shifts" is asked about, and "Capacity, unlimited" is not.
        is_setting = not stranger.table and as_text(sample[0]).casefold() not in NO_VALUE
        return vocabulary.field(name) if is_setting and not vocabulary.meaning(sample[0]) else None
    if field := vocabulary.field(name) or vocabulary.near_miss(name):
        return field
    found = words(name)
    if found & _OUTCOME or "%" in name:
        return None
    field = next((field for field, *sets in _LIKENESSES if all(found & each for each in sets)), None)
    # In each period, the stock at the start and at the end is an outcome.
    if (field == "initial_inventory" and among == {"period"}) or (
        field == "final_inventory" and "period" in among
    ):
        return None
    # Unless it has a number for each period, a bare "Max" is a statistic.
    limit = found - _FILLER - _set("period week month day")
    is_statistic = found <= _MAXIMUM and (among != {"period"} or len(sample) < 2)
    return field or ("capacity" if limit and limit <= _CEILING and not is_statistic else None)


def names_a_limit(cell: Cell) -> bool:
    found = words(cell)
    return bool(found & _CEILING) and not found <= _MAXIMUM


def qualifies_a_field(cell: Cell) -> bool:
    """Whether a word beside a field's name tells which kind of it is meant, and not whose."""
    found = words(cell)
    return bool(found) and found <= _OUTCOME | _CEILING | _FLOOR | _COST | _set("forecast")


def is_planning_talk(cell: Cell) -> bool:
    """Whether a label is made of a planner's words alone, as "Working days" is and "Chicken stock" is not."""
    found = words(re.sub(r"\(.*\)", "", as_text(cell)[:200]))
    if not found <= _PLANNING | _FILLER:
        return False
    # "Line 1", "Batch A" and "Max" may well be items.
    telling = found - _FILLER
    return len(telling) > 1 or bool(telling & (_TELLING - {"budget"} | _ALONE))


def has_planning_word(cell: Cell) -> bool:
    return bool(words(cell) & (_TELLING | _STOCK))
