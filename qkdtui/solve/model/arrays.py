"""The types of arrays, and two ways to lay out lists of lists in them."""

from collections.abc import Sequence, Sized
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[Any]
Bools = NDArray[Any]


def entries(lists: Sequence[Sequence[int]]) -> tuple[Ints, Ints]:
    """For each member of each list: the number of the list, and the member."""
    owners = np.repeat(np.arange(len(lists)), [len(each) for each in lists])
    return owners, np.fromiter(chain.from_iterable(lists), np.int64, len(owners))


def offsets(lists: Sequence[Sized]) -> Ints:
    """Where each list starts among the members that `entries` gives, and where the last ends."""
    return np.cumsum([0, *map(len, lists)], dtype=np.int64)
