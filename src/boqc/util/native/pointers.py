"""The types of kernels' arguments. Each array states the numbers that its pointer points to."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

Octets = Annotated[NDArray[np.uint8], "uint8"]
Unsigned = Annotated[NDArray[np.uint32], "uint32"]
Words = Annotated[NDArray[np.uint64], "uint64"]
Integers = Annotated[NDArray[np.int64], "int64"]
Floats = Annotated[NDArray[np.float32], "float32"]
Reals = Annotated[NDArray[np.float64], "float64"]
