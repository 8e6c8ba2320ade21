from dataclasses import replace

import numpy as np
import pytest

from kanal.base.errors import InputError
from kanal.files.inp import read_inp, write_inp
from kanal.files.inp.units import PRESSURE_UNITS
from kanal.network.elements import Demands, Junctions, Pattern, Pipes, Reservoirs
from kanal.network.model import FLOW_UNITS, Network, Source
from kanal.network.state import state_at_start
from tests import peer
from tests.network.real_files import BROKEN, OLD_SYNTAX, REAL_FILES
from tests.support import shared


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.inp"


def test_round_trip_keeps_the_network_and_the_unused_sections(read, everything, out):
    network = read(everything)
    write_inp(network, out)
    assert read_inp(out) == network
    for kept in ("Efficiency Eta  ;from the maker", "Eta 10 70", "Trials 80", "P1  3  4"):
        assert kept in out.read_text()


@pytest.mark.parametrize(
    ("flow_unit", "pressure_unit", "formula"),
    [(unit, "", formula) for unit in FLOW_UNITS for formula in ("H-W", "D-W\nViscosity 1.3")]
    + [(unit, pressure, "H-W") for unit in ("GPM", "CMH") for pressure in PRESSURE_UNITS],
)
def test_epanet_gives_the_same_heads_in_every_unit(
    saved, everything, out, flow_unit, pressure_unit, formula
):
    path = saved(everything.replace("H-W", formula))
    network = read_inp(path)
    options = replace(network.options, flow_unit=flow_unit)
    write_inp(replace(network, options=options, source=Source(pressure_unit=pressure_unit)), out)
    expected = peer.solved(path, network).head
    assert peer.solved(out, network).head == pytest.approx(expected, abs=0.005)
    assert state_at_start(read_inp(out)).setting == pytest.approx(
        state_at_start(network).setting, rel=1e-14, nan_ok=True
    )


@pytest.mark.parametrize("name", REAL_FILES)
def test_real_files(name, out):
    path = shared(f"networks/inp/{name}.inp")
    if name in BROKEN:
        with pytest.raises(InputError, match=BROKEN[name]):
            read_inp(path)
        return
    network = read_inp(path)
    write_inp(network, out)
    assert read_inp(out) == network
    written, state = peer.solved(out, network), state_at_start(network)
    assert state.demand == pytest.approx(written.demand[: len(network.junctions)], abs=1e-12)
    assert state.fixed_head == pytest.approx(written.head[len(network.junctions) :])
    if name not in OLD_SYNTAX:
        np.testing.assert_allclose(written.head, peer.solved(path, network).head, 1e-9, 1e-4)


def from_arrays(**more):
    parts = {
        "junctions": Junctions(elevation=[10, 12], demand=0.002),
        "reservoirs": Reservoirs(head=[50]),
        "pipes": Pipes(start=[2, 0], end=[0, 1], length=300, bore=0.1, roughness=0),
    }
    return Network(**parts | more)


def test_a_network_from_arrays_keeps_its_demands(out):
    """Pattern 1 must not become the default, nor a category replace the junction's own demand."""
    extra = Demands(node=[0], demand=[0.001], pattern=0)
    network = from_arrays(demands=extra, patterns=[Pattern([3], "1")])
    write_inp(network, out)
    assert peer.solved(out, network).demand[:2] == pytest.approx([0.005, 0.002])


def test_epanet_reads_names_with_spaces(read, everything, out):
    plain = read(everything)
    write_inp(plain, out)
    expected = peer.solved(out, plain).head
    network = read(everything.replace("Well", '"The old well"').replace("Tower", '"Our tower"'))
    write_inp(network, out)
    assert read_inp(out) == network
    assert peer.solved(out, network).head == pytest.approx(expected)


def test_the_file_keeps_its_code_page(read, everything, out):
    write_inp(read(everything.replace("Well", "Čerpadlo").encode("cp1250")), out)
    assert "Čerpadlo".encode("cp1250") in out.read_bytes()


@pytest.mark.parametrize("name", ["", "a;b", "x" * 32, "[A]", "two\nlines"])
def test_a_name_that_epanet_cannot_hold_is_refused(out, name):
    with pytest.raises(InputError, match="cannot be named"):
        write_inp(from_arrays(reservoirs=Reservoirs(ids=[name], head=[50])), out)
    assert not out.exists()


def test_kept_lines_do_not_silently_change_their_units(read, everything, out):
    network = read(everything)
    with pytest.raises(InputError, match=r"\[CURVES\] are in LPS"):
        write_inp(replace(network, options=replace(network.options, flow_unit="GPM")), out)
