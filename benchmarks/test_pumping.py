"""Self-venting against NumPy, duty points and trees against EPANET, and long profiles."""

import warnings

import numpy as np
import pytest

import kanal
from kanal.pumping import duty_points
from tests.peer import opened
from tests.pumping.builders import EPANET_VISCOSITY, main_of, parabola, random_tree

ONE_MAIN = f"""
[JUNCTIONS]
start 0
[RESERVOIRS]
well 0
outlet 12
[PIPES]
main start outlet 1000 100 0.25
[PUMPS]
pump well start HEAD curve
[CURVES]
curve 0 40
curve 15 30
curve 30 0
[OPTIONS]
UNITS LPS
HEADLOSS D-W
VISCOSITY {EPANET_VISCOSITY}
[END]
"""


@pytest.mark.parametrize(
    ("peer", "floor", "aim"), [("the NumPy expression", 2, 4), ("one NumPy addition", 0.5, 1)]
)
def test_self_venting(race, peer, floor, aim):
    """An addition moves the same bytes, so it shows the speed of the memory."""
    draw = np.random.default_rng(1).uniform
    bore, slope = draw(0.05, 0.5, 1_000_000), draw(-0.2, 0.2, 1_000_000)

    def expression():
        fall = np.maximum(slope, 0)
        return np.sqrt(1.5 * 9.81 * bore * fall / (1.64 * fall + 0.06))

    ours, _ = race(
        f"self-venting of 1e6 reaches against {peer}",
        lambda: kanal.self_venting_velocity(bore, slope, threads=1),
        expression if "expression" in peer else lambda: bore + slope,
        floor=floor,
        aim=aim,
        rounds=25,
    )
    np.testing.assert_allclose(ours, expression(), rtol=1e-13)


@pytest.mark.parametrize(("call", "floor"), [(duty_points, 50), (kanal.sweep_main, 25)])
def test_duty_points(race, tmp_path, call, floor):
    """EPANET stays open, starts from its last flows, and stops at its default accuracy.

    `sweep_main` also costs and judges each variant, which EPANET does not.
    """
    count, sample = 100_000, 10_000
    draw = np.random.default_rng(1).uniform
    bores, speeds = draw(0.07, 0.2, count), draw(0.7, 1.1, count)
    main = main_of((0, 0), (1000, 12), pump=parabola(40, 30))
    (path := tmp_path / "main.inp").write_text(ONE_MAIN)
    rows = list(zip((1000 * bores[:sample]).tolist(), speeds.tolist(), strict=False))
    with opened(path) as (en, project):
        en.openH(project)
        en.initH(project, 0)

        def peer():
            found = []
            for bore, speed in rows:
                en.setlinkvalue(project, 1, en.DIAMETER, bore)
                en.setlinkvalue(project, 2, en.SETTING, speed)
                en.runH(project)
                found.append(
                    (en.getlinkvalue(project, 2, en.FLOW), en.getnodevalue(project, 1, en.HEAD))
                )
            return found

        ours, theirs = race(
            f"{call.__name__} for 1e5 variants of a main against EPANET",
            lambda: call(main, bores=bores, speeds=speeds, threads=1),
            peer,
            floor=floor,
            aim=200,
            peer_share=sample / count,
            rounds=15,
        )
    # EPANET's friction factor is Swamee and Jain's, which is about 1 % higher.
    np.testing.assert_allclose(1000 * ours.flow[:sample], np.array(theirs)[:, 0], rtol=0.01)


@pytest.mark.parametrize("law", ["D-W", "H-W"])
def test_pumps_on_a_tree(race, tmp_path, law):
    """In each setting about half of the pumps run, each at its own speed."""
    count, sample, tree = 10_000, 500, random_tree(1, pipes=100, pumps=30)
    draw = np.random.default_rng(1).uniform
    running, speeds = draw(0, 1, (count, 30)) < 0.5, draw(0.85, 1.1, (count, 30))
    (path := tmp_path / "tree.inp").write_text(tree.as_inp(law))
    rows, pumps = (running * speeds)[:sample].tolist(), range(101, 131)
    friction = {"hazen_williams_c": 130} if law == "H-W" else {}
    with opened(path) as (en, project), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        en.openH(project)
        en.initH(project, 0)

        def peer():
            found = []
            for row in rows:
                for pump, speed in zip(pumps, row, strict=True):
                    en.setlinkvalue(project, pump, en.SETTING, speed)
                en.runH(project)
                found.append([en.getlinkvalue(project, pump, en.FLOW) for pump in pumps])
            return found

        ours, theirs = race(
            f"30 pumps on a 100-pipe tree, 1e4 settings, {law}, against EPANET",
            lambda: kanal.pump_flows(
                tree.sewer, tree.stations, running=running, speeds=speeds, threads=1, **friction
            ),
            peer,
            floor=20,
            aim=100,
            peer_share=sample / count,
        )
    assert ours.converged.all()
    np.testing.assert_allclose(1000 * ours.flow[:sample].sum(1), np.sum(theirs, 1), rtol=0.01)


@pytest.mark.parametrize("step", [kanal.check, kanal.design])
def test_a_profile_scales_linearly(race, step):
    def calculate(count):
        chainage = np.linspace(0, 2000, count)
        profile = np.transpose([chainage, chainage / 200 + 2 * np.sin(chainage / 70)]).tolist()
        return lambda: step(main_of(*profile, pump=parabola(60, 30)), threads=1)

    result, _ = race(
        f"rising main, {step.__name__}: 100,000 points against 15 × 10,000",
        calculate(100_000),
        calculate(10_000),
        peer_share=1 / 15,
        floor=1,
        aim=1.5,
        rounds=3,
    )
    assert len(result.points) == 100_000
