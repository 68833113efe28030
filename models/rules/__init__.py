"""The optional rules in a model, written once for one item or many, and for one machine or several."""

from .lot_bounds import largest_lots, useful_lots
from .model import ALL_RULES, natural_model, read_plan, ruled_model

__all__ = ["ALL_RULES", "largest_lots", "natural_model", "read_plan", "ruled_model", "useful_lots"]
