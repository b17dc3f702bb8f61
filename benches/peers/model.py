"""A linear-quadratic problem with one Brownian motion and horizon 1."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Model(NamedTuple):
    a: Array
    b: Array
    c: Array
    d: Array
    q: Array
    s: Array
    r: Array
    g: Array
