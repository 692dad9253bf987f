"""The thresholds that the whole book shares. Functions that use one take it as an argument."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]

#: A density below this counts as extinct (the argument ``extinction``).
EXTINCTION = 1e-6

#: An effect within this share of the density reached alone counts as none (the argument ``neutrality``).
NEUTRALITY = 0.01
