"""Each system's lists as tables, under the headers that engineers give them."""

from dataclasses import replace

import pytest

import kanal
from kanal.choice import Choice
from kanal.vacuum import Vacuum, VacuumMain
from kanal.vacuum.guides import CapacityGuide
from kanal.water import LoadCase
from tests.files.support import faults_of, project_in, read, record_at, refusal, xlsx

# A list's path, an English and a Polish table, and the one row in both, in SI.
TABLES = [
    (
        "sewer.catalogue",
        "OD (mm),ID (mm),Unit price (EUR/m),PN (bar)\n110,90,130.5,16",
        "Dz [mm];Dw [mm];Cena [zł/mb];PN [bar]\n110;90;130,5;16",
        {"name": "110", "bore": 0.09, "price": 130.5, "pressure_rating": 16e5},
    ),
    (
        "sewer.layouts.closed",
        "Pipe,Node\n1-2,2",
        "Odcinek;Węzeł\n1-2;2",
        {"pipe": "1-2", "at": "2"},
    ),
    (
        "sewer.pumps_running",
        "Pumps connected,Pumps running\n9,3",
        "Pompy podłączone;Pompy pracujące\n9;3",
        {"connected": 9, "running": 3},
    ),
    (
        "pump_stations.discharge",
        "Length (m),Inner diameter (mm),ks (mm),Sum K\n4,73.6,1.5,4.88",
        "Długość L [m];Średnica wewnętrzna [mm];Chropowatość k [mm];Σζ [-]\n4;73,6;1,5;4,88",
        {"length": 4, "bore": 0.0736, "roughness": 0.0015, "loss_coefficient": 4.88},
    ),
    (
        "pump_stations.pump.curve",
        "Capacity (m3/h),TDH (m),Eff. (%)\n36,25,62",
        "Q [dm³/s];H [m];η [-]\n10;25;0,62",
        {"flow": 0.01, "head": 25, "efficiency": 0.62},
    ),
    (
        "rising_mains.profile",
        "Station (m),Ground level (m),Pipe elevation (m)\n1+250.5,105,103.4",
        "Pikietaż [km];Rzędna terenu [m n.p.m.];Rzędna osi [m n.p.m.]\n1+250,50;105;103,4",
        {"chainage": 1250.5, "elevation": 103.4},
    ),
    (
        "rising_mains.sludge.readings",
        "Shear rate (1/s),Shear stress (Pa)\n50,7.5",
        "γ̇ [s⁻¹];τ [Pa]\n50;7,5",
        {"shear_rate": 50, "shear_stress": 7.5},
    ),
    (
        "rising_mains.sludge.readings",
        "D (mm),L (m),Q (L/s),dP (kPa)\n50,4,2,3.5",
        "Średnica [mm];Długość [m];Przepływ [l/s];Strata ciśnienia Δp [Pa]\n50;4;2;3500",
        {"bore": 0.05, "length": 4, "flow": 0.002, "pressure_drop": 3500},
    ),
    (
        "vacuum.mains",
        "Main,Population,Length (m),Drains to\nB,60,450,A",
        "Kolektor;Mk;Długość [m];Włączenie do\nB;60;450;A",
        {"id": "B", "inhabitants": 60, "length": 450, "joins": "A"},
    ),
    (
        "vacuum.mains.ground",
        "Station (ft),Ground level (m)\n12+50,119.8",
        "Odległość [m];Rzędna terenu [m]\n381;119,8",
        {"distance": 381, "elevation": 119.8},
    ),
    (
        "water_supply.mains.velocity_bands",
        "Above bore (mm),Vmin (m/s),Vmax (m/s)\n0,0.6,0.9",
        "above_bore_mm;Prędkość minimalna [m/s];Prędkość maksymalna [m/s]\n0;0,6;0,9",
        {"min_velocity": 0.6, "max_velocity": 0.9},
    ),
    (
        "distribution.catalogue",
        "Size,Diameter (in),Cost ($/ft)\nA,12,30.48",
        "Nazwa;Średnica [mm];Koszt [zł/m]\nA;304,8;100",
        {"name": "A", "bore": 0.3048, "price": 100},
    ),
]


@pytest.mark.parametrize(("path", "english", "polish", "row"), TABLES, ids=[t[0] for t in TABLES])
def test_the_usual_headers(tmp_path, path, english, polish, row):
    for text in (english, polish):
        (found,) = read(tmp_path, text, row_type=record_at(path))
        assert {name: getattr(found, name) for name in row} == pytest.approx(row)


@pytest.mark.parametrize(("unit", "cell"), [("m", "1+5"), ("ft", "1+250"), ("km", "12+50")])
def test_a_chainage_that_does_not_fit_its_unit_is_refused(tmp_path, unit, cell):
    text = f"Chainage ({unit}),Elevation (m)\n{cell},10"
    message = refusal(tmp_path, text, row_type=record_at("rising_mains.profile"))
    assert f'row 2, column "Chainage ({unit})": must be a number' in message


MAIN = """format = 1
[rising_mains.A]
suction_level_m = 0
profile = [{ chainage_m = 0, elevation_m = 0 }, { chainage_m = 600, elevation_m = 4 }]
pumps = "%s"
"""
PUMPS = """Pompa;Cena [zł];Q [l/s];H [m];Sprawność [%]
P1;9000;0;30;
;;10;25;60
;;20;10;50
P2;12000;0;40;
P2;12000;10;35;
P2;12000;20;20;
"""


def test_a_catalogue_of_pumps_may_stack_its_curves_or_name_them(tmp_path):
    def merge(_, sheet):
        sheet.merge_range("A2:A4", "P1")

    rows = [line.split(";") for line in PUMPS.splitlines()]
    files = {
        "a_csv": PUMPS,
        "a_xlsx": xlsx(rows, merge),
        "b_csv": "name,price,curve\nP1,9000,c1.csv\nP2,12000,c2.csv",
        "c1_csv": "flow_lps,head_m,efficiency_percent\n0,30,\n10,25,60\n20,10,50",
        "c2_csv": "flow_lps,head_m\n0,40\n10,35\n20,20",
    }
    stacked, merged, named = (
        kanal.load(project_in(tmp_path, MAIN % name, **files)).rising_mains["A"].pumps
        for name in ("a.csv", "a.xlsx", "b.csv")
    )
    assert stacked == merged == named
    assert [(one.name, one.price, one.curve[1].head, one.curve[1].efficiency) for one in named] == [
        ("P1", 9000, 25, 0.6),
        ("P2", 12000, 35, None),
    ]


def test_faults_in_stacked_curves_have_their_own_rows(tmp_path):
    broken = PUMPS.replace(";;20;10;", ";;10;10;").replace("12000;20", "13000;20")
    faults = faults_of(project_in(tmp_path, MAIN % "a.csv", a_csv=broken))
    assert sorted(fault.split(": ")[0] for fault in faults) == [
        'a.csv, row 4, column "Q [l/s]"',
        'a.csv, row 7, column "Cena [zł]"',
    ]


MAINS = """format = 1
[water_supply.mains]
tank = "T"
pipes = [{ id = "1", from = "T", to = "file" }, { id = "2", from = "file", to = "B" }]
cases.day.node_demand_lps = { file = "d.csv", columns = { node_demand_m3h = "Dzień" } }
cases.fire.node_demand_lps = "d.csv"
cases.fire.pipe_demand_lps = "e.csv"
cases.night.node_demand_lps = { file = 2 }
"""


def test_numbers_by_name_come_from_a_table(tmp_path):
    files = {"d_csv": "Węzeł;Dzień;Rozbiór\nfile;3,6;\nB;7,2;10", "e_csv": "Pipe,Q (m3/h)\n2,18"}
    cases = kanal.load(project_in(tmp_path, MAINS, **files)).water_supply.mains.cases
    assert cases["day"].node_demand == pytest.approx({"file": 0.001, "B": 0.002})
    assert (cases["fire"].node_demand, cases["fire"].pipe_demand) == ({"B": 0.01}, {"2": 0.005})
    assert cases["night"].node_demand == {"file": 0.002}
    files["e_csv"] = "Pipe,Q (m3/h)\n2,18\n1,\n3,1\n2,-1"
    faults = faults_of(project_in(tmp_path, MAINS, **files))
    assert sorted(fault.split(": ")[0] for fault in faults) == [
        "e.csv, row 4",
        'e.csv, row 5, column "Pipe"',
        'e.csv, row 5, column "Q (m3/h)"',
    ]


@pytest.mark.parametrize("text", ["100;200,5\n50;90", "DN 65,DN 80\n100,200.5\n50,90"])
def test_a_grid_of_numbers_is_a_table_and_a_sheet(tmp_path, text):
    guide = CapacityGuide(ratios=(2, 4), bores=(0.065, 0.08), inhabitants=((100, 200.5), (50, 90)))
    vacuum = Vacuum(mains=[VacuumMain("A", 50, 6)])
    project = kanal.Project(vacuum=replace(vacuum, capacity_guide=guide))
    written = """format = 1
[vacuum]
mains = [{ id = "A", inhabitants = 50, air_water_ratio = 6 }]
capacity_guide = { ratios = [2, 4], bores_mm = [65, 80], inhabitants = "g.csv" }
"""
    assert kanal.load(project_in(tmp_path, written, g_csv=text)) == project
    kanal.save(project, tmp_path / "v.xlsx")
    assert kanal.load(tmp_path / "v.xlsx") == project


def test_no_name_in_a_list_is_taken_for_a_header_a_comment_or_a_total(tmp_path):
    names = ["alternatives", "# 2", "Total"]
    values = dict(zip(names, [1, (2, 3), 4], strict=True))
    project = kanal.Project(choice=Choice(alternatives=names, values=values, prefer="low"))
    kanal.save(project, tmp_path / "v.xlsx")
    assert kanal.load(tmp_path / "v.xlsx") == project


def test_tables_that_name_one_another_come_to_an_end(tmp_path):
    files = {"a_csv": "name,price,series\nA,1,b.csv", "b_csv": "name,series\nB,b.csv\nC,b.csv"}
    faults = faults_of(project_in(tmp_path, MAIN % "a.csv", **files))
    assert faults[0].startswith('b.csv, row 2, column "series": names a table that leads back')
    files = {f"{n}_csv": f"name,series\nA,{n + 1}.csv" for n in range(400)}
    assert "64 levels" in faults_of(project_in(tmp_path, MAIN % "0.csv", **files))[0]


def test_a_series_stands_for_numbers_by_name():
    pd = pytest.importorskip("pandas")
    assert LoadCase(node_demand=pd.Series([0.5, 2], [7, "A"])).node_demand == {"7": 0.5, "A": 2}
    with pytest.raises(kanal.InputError, match="has a name twice"):
        LoadCase(node_demand=pd.Series([0.5, 2], ["A", "A"]))
