"""The multi-level proportional lot-sizing and scheduling problem."""

from .instance import PlspInstance

__all__ = ["PlspInstance"]
