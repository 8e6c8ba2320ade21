"""What the tests and benchmarks of the solver share."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components


def shut_in(network, is_open):
    """By node: whether no open link leads to a reservoir or a tank.

    The head there is not determined, and EPANET's is the rounding of its matrix.
    """
    count = len(network.node_ids)
    ends = (network.start[is_open], network.end[is_open])
    _, part = connected_components(coo_array((np.ones(is_open.sum()), ends), (count, count)), False)
    return ~np.isin(part, part[len(network.junctions) :])
