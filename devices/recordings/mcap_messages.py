"""Messages as a chunk of an MCAP file takes them: many at a time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenes.arrays import Integers


class Messages(NamedTuple):
    """Of one channel and one size. Times are in nanoseconds."""

    channel: int
    logged: Integers
    published: Integers
    rows: NDArray[np.uint8]
