"""The earlier names of the types in `engines.bounds`."""

from bddrel.engines.bounds import OutcomeBounds, ProbabilityBounds

Enclosure = OutcomeBounds
Interval = ProbabilityBounds
