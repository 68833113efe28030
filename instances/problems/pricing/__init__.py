"""Joint pricing and lot sizing."""

from .instance import PricingInstance

__all__ = ["PricingInstance"]
