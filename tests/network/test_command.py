"""`kanal solve`, and the example that drives the batch solver."""

import re

import pytest

import kanal
from kanal.reference import friction
from tests.support import EXAMPLES, run_kanal, run_python

TEXT = """[TITLE]
One <b>street</b>
[JUNCTIONS]
A 10 0
B 12 5
[RESERVOIRS]
R 50
[PIPES]
RA R A 500 100 {roughness}
AB A B 300 80 {roughness} 0 {status}
[OPTIONS]
Units LPS
Headloss {formula}
Viscosity 1.31e-6
"""


@pytest.fixture
def street(tmp_path):
    def write(status="Open", formula="H-W", roughness=130, more=""):
        path = tmp_path / "street.inp"
        path.write_text(TEXT.format(status=status, formula=formula, roughness=roughness) + more)
        return path

    return write


def test_json_has_heads_flows_residuals_and_findings(street):
    done = run_kanal("solve", street(), "--json", "--threads", 2)
    head = 50 - friction.hazen_williams_loss(0.005, 0.1, 500, 130)
    assert (done.status, done.json["converged"], done.json["time_s"]) == (0, True, 0)
    assert done.json["nodes"]["A"]["head_m"] == pytest.approx(head, abs=1e-4)
    assert done.json["nodes"]["A"]["pressure_head_m"] == pytest.approx(head - 10, abs=1e-4)
    assert done.json["links"]["AB"]["flow_lps"] == pytest.approx(5)
    assert max(done.json["head_residual_m"], done.json["flow_residual_lps"]) < 1e-6
    assert done.codes == {"time-zero"}
    assert kanal.to_json(kanal.solve(kanal.read_inp(street())).details) == done.json


def test_colebrook_is_an_option(street):
    done = run_kanal("solve", street(formula="D-W", roughness=0.1), "--colebrook", "--json")
    loss = friction.head_loss(0.005, 0.1, 500, 1e-4)
    assert done.json["links"]["RA"]["head_loss_m"] == pytest.approx(loss, rel=1e-9)
    refused = run_kanal("solve", street(), "--colebrook")
    assert refused.status == 2
    assert "needs a wall roughness" in refused.err


def test_the_terminal_and_the_reports_say_that_it_is_time_zero(street, tmp_path):
    page, book = tmp_path / "out.html", tmp_path / "out.xlsx"
    done = run_kanal("solve", street(), "--report", page, "--report", book)
    assert done.status == 0
    assert re.search(r"Lowest junction\s+B", done.out)
    for text in (done.out, page.read_text("utf-8")):
        assert "steady state at time zero" in text
    assert "<b>street" not in page.read_text("utf-8")
    assert book.read_bytes().startswith(b"PK")


def test_a_network_without_a_solution_exits_with_1_and_still_reports(street, tmp_path):
    done = run_kanal("solve", street("Closed"), "--json", "--report", tmp_path / "out.html")
    assert (done.status, done.json["converged"]) == (1, False)
    assert done.json["nodes"]["B"]["head_m"] is None
    assert "cut-off" in done.codes
    assert (tmp_path / "out.html").exists()


def test_bad_input_exits_with_2(street, tmp_path):
    for path, cause in [
        (street(more="[PIPES]\nBC B C 100 80 130\n"), "line 16"),
        (tmp_path / "absent.inp", "absent.inp"),
        (EXAMPLES / "village-ring.toml", "use kanal check"),
    ]:
        done = run_kanal("solve", path, "--json")
        assert (done.status, done.out) == (2, "")
        assert cause in done.err


def test_differential_evolution_finds_a_feasible_design_cheaper_than_the_one_drawn():
    done = run_python(EXAMPLES / "differential_evolution.py")
    assert done.status == 0, done.err
    network = kanal.read_inp(EXAMPLES / "hillside.inp")
    catalogue = {size.name: size for size in kanal.pe_catalogue(100, sdr=17)}
    bores = [catalogue[name].bore for name in re.findall(r"pipe \d+: (\d+)", done.out)]
    batch = kanal.solve(network, [bores, network.pipes.bore], catalogue=catalogue.values())
    assert batch.min_pressure_head[0] >= 25
    assert batch.cost[0] < 0.9 * batch.cost[1]
