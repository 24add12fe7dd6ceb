"""The sparse matrices that constraints are made of."""

import numpy as np
from scipy import sparse

from qkdtui.solve.model.arrays import Floats, Ints


def incidence(rows: Ints, count: int, values: Floats | float = 1.0) -> sparse.csr_array:
    """A matrix with `count` rows whose column j holds `values[j]` in row `rows[j]`."""
    data = np.broadcast_to(np.asarray(values, dtype=float), len(rows))
    return sparse.csr_array((data, (rows, np.arange(len(rows)))), shape=(count, len(rows)))


def for_each(commodities: int, matrix: sparse.csr_array) -> sparse.csr_array:
    """The same matrix for the variables of one commodity after another."""
    return sparse.kron(sparse.eye_array(commodities), matrix, format="csr")
