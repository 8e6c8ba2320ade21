"""A DataFrame's columns count by their labels, where those are ids."""

import numpy as np
import pandas as pd
import pytest

import kanal
from tests.support import EXAMPLES


def sweep():
    sewer = kanal.load(EXAMPLES / "village-ring.toml").sewer
    ids = [pipe.id for pipe in sewer.pipes]
    return ids, np.arange(8), lambda sizes: kanal.sweep(sewer, sizes).cost


def solve():
    network = kanal.read_inp(EXAMPLES / "hillside.inp")
    return network.pipes.ids, [0.1, 0.15, 0.2], lambda bores: kanal.solve(network, bores).head


def pump_flows():
    project = kanal.load(EXAMPLES / "pumps-on-a-tree.toml")
    given = project.sewer, project.pump_stations
    return list(given[1]), [0.9, 0.95, 1], lambda row: kanal.pump_flows(*given, speeds=row).flow


@pytest.mark.parametrize("batch", [sweep, solve, pump_flows])
def test_columns_in_any_order(batch):
    ids, values, call = batch()
    rows = np.random.default_rng(0).choice(values, (5, len(ids)))
    frame = pd.DataFrame(rows, columns=list(ids))
    backward = frame.iloc[:, ::-1]
    assert not np.array_equal(call(backward.to_numpy()), call(rows))
    np.testing.assert_array_equal(call(backward), call(rows))
    np.testing.assert_array_equal(call(backward.iloc[0]), call(rows[0]))
    np.testing.assert_array_equal(call(pd.DataFrame(rows)), call(rows))
    with pytest.raises(kanal.InputError, match=f'lacks "{ids[0]}"'):
        call(frame.rename(columns={ids[0]: "misspelt"}))
    with pytest.raises(kanal.InputError, match="Leave out the others"):
        call(frame.assign(more=1))
