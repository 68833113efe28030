"""The multi-level CLSP."""

from ...instances.core.problem import Problem
from ...instances.formats import derstroff, multilsb
from ...instances.problems.mlclsp import MlclspInstance

PROBLEM = Problem(MlclspInstance, readers=[derstroff.READER, multilsb.READER])
