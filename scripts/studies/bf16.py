"""BF16 values, held as their bit patterns."""

import ml_dtypes
import numpy as np
from numpy.typing import NDArray

Patterns = NDArray[np.uint16]
Floats = NDArray[np.float32]

SIGN = 15
EXPONENT = range(7, 15)
FRACTION = range(7)


def patterns(numbers: Floats) -> Patterns:
    """`numbers`, each rounded to the nearest BF16 value."""
    return numbers.astype(ml_dtypes.bfloat16).view(np.uint16)


def values(bits: Patterns) -> Floats:
    return (bits.astype(np.uint32) << 16).view(np.float32)
