"""Which nodes hang together."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components


def components(count: int, start: NDArray[np.intp], end: NDArray[np.intp]) -> NDArray[np.intp]:
    """A number for each of `count` nodes, the same for those that the edges join."""
    edges = coo_array((np.ones(len(start)), (start, end)), shape=(count, count))
    return connected_components(edges, directed=False)[1].astype(np.intp)
