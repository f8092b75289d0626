"""The type of the arrays that the stages pass to each other."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
