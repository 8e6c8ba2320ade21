import pickle
from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest

from kanal.base.errors import InputError
from kanal.network.elements import Curve, Junctions, Pattern, Pipes, Pumps, Reservoirs, Valves
from kanal.network.model import Network, Options


def network(formula="darcy-weisbach", **pipes):
    given = {"start": [2, 0], "end": [0, 1], "length": 300, "bore": 0.1, "roughness": 1e-4}
    return Network(
        junctions=Junctions(elevation=[10, 12]),
        reservoirs=Reservoirs(head=50),
        pipes=Pipes(**given | pipes),
        options=Options(formula=formula),
    )


def test_it_is_immutable_even_after_pickling(read, everything):
    original = read(everything)
    copy = pickle.loads(pickle.dumps(original))
    assert copy == original
    assert copy != replace(copy, pipes=replace(copy.pipes, length=1))
    for one in (original, copy):
        with pytest.raises(ValueError, match="read-only"):
            one.pipes.bore[0] = 1
        with pytest.raises(FrozenInstanceError):
            one.title = ""


def test_arrays_of_any_kind_are_copied():
    lengths = np.array([100, 0, 200, 0], ">f4")
    built = network(length=lengths[::2], start=np.array([2, 0], np.uint8))
    lengths[:] = 1
    assert built.pipes.length.tolist() == [100, 200]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: network(bore=[0.1, 100]), r"pipes.bore\[1\].*millimetres"),
        (lambda: network(roughness=130), "Hazen-Williams C"),
        (lambda: network("hazen-williams", roughness=0.25), "wall roughness"),
        (lambda: network(end=[0, 3]), r"pipes.end\[1\].*no such node"),
        (lambda: network(end=[0.5, 1]), "whole numbers"),
        (lambda: network(length=[1, 2, 3]), "has 3 values"),
        (lambda: network(length=[1, np.nan]), r"length\[1\].*finite"),
        (lambda: network(length="long"), "must be numbers"),
        (lambda: network(ids=["a", "a"]), "earlier row"),
        (lambda: Network(pipes=[]), "must be a Pipes"),
        (lambda: Pumps(start=0, end=1), "either a head curve or a power"),
        (lambda: Valves(start=0, end=1, bore=0.1, kind="XYZ"), "Choose from"),
        (lambda: Curve([(1, 1), (1, 2)]), "must rise"),
        (lambda: Pattern([]), "one number or more"),
    ],
)
def test_bad_arrays_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
