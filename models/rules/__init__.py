"""The optional rules in a model, written once for one item or many, and for one machine or several."""

from ...instances.rules import RULES
from .lot_bounds import largest_lots, useful_lots
from .model import natural_model, read_plan, ruled_model

ALL_RULES = tuple(rule.name for rule in RULES)

__all__ = ["ALL_RULES", "largest_lots", "natural_model", "read_plan", "ruled_model", "useful_lots"]
