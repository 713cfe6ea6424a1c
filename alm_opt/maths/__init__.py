"""The mathematics, written once in NumPy for plain arrays and for Pyomo array expressions.

The last axis is time or asset. Leading axes hold several mixes or several sums at once.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

#: A NumPy array, a float, or a Pyomo array expression that behaves like one.
Values = Any
Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

#: Keeps the square root of a zero variance differentiable, and is too small to affect a result.
TINY = 1e-60
