import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import kanal
from kanal.pumping import DutyStatus, MainFailure, duty_points
from kanal.reference import pumping as reference
from kanal.reference.friction import head_loss, velocity
from kanal.reference.venting import self_venting_velocity
from kanal.sewer.model import Energy
from tests.pumping.builders import codes, main_of, message, parabola, pump_of
from tests.support import EXAMPLES, run_kanal

PROFILE = (0, 0), (300, 8), (400, 0), (1000, 12)
RATINGS = (22, 14, 5000), (34, 18, 8000), (30, 40, 12_000)  # shut-off head, L/s, price
MAIN = main_of(
    *PROFILE,
    pump=parabola(34, 18),
    pumps=[parabola(h, q, name=f"{h}/{q}", price=p, efficiency=0.5) for h, q, p in RATINGS],
    catalogue=[kanal.Size(str(mm), mm / 1000, mm) for mm in (70, 85, 100, 125, 150)],
    speeds=[0.7, 0.85, 1],
    max_running=2,
    standby=1,
    daily_volume=0.002,
    energy=Energy(price=1 / 3.6e6, years=20, discount_rate=0),
)


def by_brute_force():
    """Each option's flow, capital cost, J/m³, whole cost and feasibility, in the grid's order."""
    rows = []
    for size, (shut_off, most, price), speed, running in product(
        MAIN.catalogue, RATINGS, MAIN.speeds, (1, 2)
    ):
        bore = size.bore
        pump = reference.scaled(
            lambda q, h=shut_off, m=most: h * (1 - (1000 * q / m) ** 2), speed, running
        )
        flow = reference.duty_flow(
            pump, lambda q, d=bore: reference.vented_grades(PROFILE, head_loss(q, d, 1, 25e-5))[0]
        )
        energy = 9810 * pump(flow) / 0.5 if flow else math.nan
        capital = 1000 * size.price + price * (running + 1)
        least = max(0.7 + max(2 * (bore - 0.1), 0), self_venting_velocity(bore, 0.08))
        cost = capital + energy / 3.6e6 * 0.002 * 86400 * 365 * 20
        rows.append((flow, capital, energy, cost, least <= velocity(flow, bore) <= 2.5))
    return np.array(rows).T


@pytest.mark.every_level
def test_a_grid_agrees_with_brute_force():
    grid = kanal.sweep_main_grid(MAIN)
    assert grid.flow.shape == (5, 3, 3, 2)
    got = grid.flow, grid.capital_cost, grid.specific_energy, grid.cost, grid.feasible
    for column, expected in zip(got, by_brute_force(), strict=True):
        np.testing.assert_allclose(column.ravel(), expected, rtol=1e-9)
    assert 0 < grid.feasible.sum() < 90 == len(grid.to_frame())


def test_design_gives_the_cheapest_and_the_front():
    _, capital, energy, cost, feasible = by_brute_force()
    good = [(c, e) for c, e, ok in zip(capital, energy, feasible, strict=True) if ok]
    front = [a for a in good if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in good)]
    result = kanal.design(MAIN)
    assert result.cost == result.design.chosen.cost == pytest.approx(cost[feasible > 0].min())
    got = [(option.capital_cost, option.specific_energy) for option in result.design.front]
    np.testing.assert_allclose(got, sorted(front))
    assert not codes(result) & {"air-pocket", "below-cleansing-velocity"}


def test_no_feasible_design_says_what_is_nearest():
    result = kanal.design(replace(MAIN, venting_method="full_bore"))
    assert "holds air" in message(result, "no-feasible-design")
    assert kanal.design(replace(MAIN, venting_method="full_bore", air_valves=True)).design.chosen


def test_a_sweep_and_the_check_agree_on_the_pressure_rating():
    main = main_of((0, 0), (500, -45), (3000, 20), flow=0.009, bore=None, size="110")
    grid = kanal.sweep_main_grid(main)
    over = [
        "pressure-class-too-low" in codes(kanal.check(replace(main, size=size.name)))
        for size in main.catalogue
    ]
    assert (grid.failures.ravel() & MainFailure.PRESSURE_TOO_HIGH > 0).tolist() == over
    assert len(set(over)) == 2


@pytest.mark.every_level
@pytest.mark.parametrize("fit", ["quadratic", "power", "linear", "monotone_cubic"])
def test_every_variant_lies_on_both_curves(fit):
    pump = pump_of((0, 40), (5, 38), (10, 33), (15, 24), (22, 3), fit=fit)
    draw = np.random.default_rng(2).uniform
    bores, speeds = np.exp(draw(math.log(0.01), 0, 3000)), draw(0.5, 1, 3000)
    found = duty_points(main_of((0, 0), (900, 12), pump=pump), bores=bores, speeds=speeds)
    runs = found.flow > 0
    assert np.array_equal(runs, pump.head(0, speeds) > 12) or fit == "quadratic"
    needed = 12 + kanal.head_loss(found.flow, bores, 900, 0.00025)
    np.testing.assert_allclose(found.head[runs], needed[runs], rtol=1e-9)
    np.testing.assert_allclose(found.head, pump.head(found.flow, speeds), rtol=1e-9)


def test_one_impossible_variant_among_a_million_gets_a_status():
    bores, speeds = np.full(1_000_000, 0.1), np.ones(1_000_000)
    bores[[5, 500_000]], speeds[[7, 9]] = (math.nan, 0.002), (0, 0.3)
    found = duty_points(replace(MAIN, roughness=0.003), bores=bores, speeds=speeds)
    odd = {at: DutyStatus(found.status[at]).code for at in np.flatnonzero(found.status).tolist()}
    assert odd == {5: "invalid", 7: "off", 9: "no-flow", 500_000: "invalid"}
    assert len(set(found.flow[found.status == 0])) == 1


def test_any_array_and_any_threads_give_the_same():
    bores = np.linspace(0.05, 0.2, 20_000)
    pumps = np.arange(20_000) // 300 % 3
    expected = duty_points(MAIN, bores=bores, pumps=pumps, threads=1).flow
    odd = {"bores": np.repeat(bores.astype(">f8"), 2)[::2], "pumps": pumps.astype(np.uint8)}
    with ThreadPoolExecutor(8) as pool:
        for found in pool.map(lambda n: duty_points(MAIN, **odd, threads=n), range(1, 9)):
            assert np.array_equal(found.flow, expected)
    assert kanal.sweep_main(MAIN, bores=[]).cost.shape == (0,)
    assert kanal.sweep_main(MAIN).flow == kanal.check(MAIN).flow


def test_a_sweep_can_be_cancelled():
    with pytest.raises(kanal.CancelledError):
        duty_points(MAIN, bores=np.full(8_000_000, 0.1), threads=1, progress=lambda _: True)


@pytest.mark.parametrize(
    ("axes", "words"),
    [
        ({"bores": [0.1, 100]}, r"bores\[1\]: .*millimetres"),
        ({"pumps": [0, 3]}, r"pumps\[1\]: .*from 0 to 2"),
        ({"sizes": [0.5]}, "sizes: must be whole numbers"),
        ({"speeds": [90]}, "0.9 for 90 %"),
        ({"running": [1.5]}, "whole number"),
        ({"bores": [0.1] * 2, "speeds": [1] * 3}, "do not broadcast"),
        ({"bores": np.full((10**6, 1), 0.1), "speeds": np.ones(10**6)}, "GB"),
    ],
)
def test_bad_variants_are_refused(axes, words):
    with pytest.raises(kanal.InputError, match=words):
        kanal.sweep_main(MAIN, **axes)


def test_the_command_sweeps_and_its_best_is_the_design(tmp_path):
    kanal.save(kanal.Project(rising_mains={"M": MAIN}), path := tmp_path / "main.toml")
    options = run_kanal("sweep-main", path, "--json").json["options"]
    assert len(options) == 90
    designed = run_kanal("design", path, "--json", "--write", tmp_path / "out.toml").json
    assert options[0] == designed["rising_mains"]["M"]["design"]["chosen"]
    again = run_kanal("check", tmp_path / "out.toml", "--json").json["rising_mains"]["M"]
    assert again["cost"] == pytest.approx(options[0]["cost"])
    lists = "--bores-mm", "80:100:10", "--pumps", "34/18", "--speeds", "1", "--running", "1"
    options = run_kanal("sweep-main", path, *lists, "--json").json["options"]
    assert sorted(option["bore_mm"] for option in options) == [80, 90, 100]
    assert run_kanal("sweep-main", path, *lists, "--report", tmp_path / "a.html").status == 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ((), "Name one of"),
        (("--main", "crets"), 'Did you mean "crest"'),
        (("--main", "crest", "--speeds", "1:0:0.1"), "is no range"),
        (("--main", "crest", "--speeds", "fast"), "is not a number"),
        (("--main", "crest", "--speeds", "1,80"), "speeds[1]: must be at most 3"),
        (("--main", "crest", "--bores-mm", "0.1"), "Were metres given"),
        (("--main", "crest", "--sizes", "111"), "no size is named"),
        (("--main", "rolling", "--speeds", "1"), "no pump to vary"),
    ],
)
def test_the_command_refuses_bad_lists(options, words):
    done = run_kanal("sweep-main", EXAMPLES / "rising-mains.toml", *options)
    assert done.status == 2
    assert words in done.err


def test_a_design_says_what_did_not_count():
    notes = {"no-required-flow", "energy-not-priced"}
    assert notes <= codes(kanal.design(replace(MAIN, energy=None, daily_volume=None)))
    assert not notes & codes(kanal.design(MAIN))
    assert "not flow by gravity" in message(kanal.design(main_of(*PROFILE)), "no-feasible-design")


def test_the_command_says_where_a_sweep_leaves_a_methods_range(tmp_path):
    sludge = kanal.Sludge(kind="municipal_raw", solids=0.082)
    main = replace(MAIN, sludge=sludge, venting_method="kent")
    kanal.save(kanal.Project(rising_mains={"M": main}), path := tmp_path / "main.toml")
    done = run_kanal("sweep-main", path, "--speeds", "1,1.3", "--json")
    assert {"turbulent-sludge", "library-sludge"} <= done.codes
    assert "relative speed of 1.3 is outside" in done.out
    assert "the kent method" in done.out
