"""The multi-level capacitated lot-sizing problem."""

from .instance import MlclspInstance

__all__ = ["MlclspInstance"]
