"""Names for the kinds of array that casuc passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Flags = NDArray[np.bool_]
Indices = NDArray[np.int64]
