"""From 10,000 to 100,000 pipes, time and memory may grow at most 15-fold.

The peer of each large run is therefore the small run, counted 15 times.
"""

import copy
import random
import sys

import pytest

import kanal
from kanal.report.write import write_report
from tests.support import run_python

SMALL, LARGE, MOST_GROWTH = 10_000, 100_000, 15

PEAKS = """
import re, sys
from pathlib import Path
import kanal
from kanal.report.write import write_report

def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1]) / 1024

def stages(project):
    yield (loaded := kanal.load(project))
    yield (result := kanal.check(loaded, threads=1))
    yield write_report(result, Path(project).with_name("report.xlsx"))

list(stages(sys.argv[1]))  # a tiny project, so that what is imported is not counted
start = peak()
print(*(peak() - start for _ in stages(sys.argv[2])))
"""


def write_sewer(folder, count):
    """One random tree as TOML, as a workbook, and as CSV from a Polish Excel."""
    draw = random.Random(count)
    nodes = [kanal.Node(f"N{i}", draw.randrange(10_000, 10_500) / 100) for i in range(count + 1)]
    pipes = [
        kanal.Pipe(
            f"P{i}", f"N{i}", f"N{draw.randrange(i)}", draw.randrange(500, 3000) / 10, 1, "110"
        )
        for i in range(1, count + 1)
    ]
    project = kanal.Project(sewer=kanal.Sewer(outfall="N0", nodes=nodes, pipes=pipes))
    kanal.save(project, folder / "inline.toml")
    kanal.save(project, folder / "book.xlsx")
    tables = {
        "nodes": ["Węzeł;Rzędna [m]", *(f"{one.id};{one.elevation}" for one in nodes)],
        "pipes": [
            "Odcinek;Od;Do;Długość [m];Mk;DN",
            *(f"{one.id};{one.start};{one.end};{one.length};1;110" for one in pipes),
        ],
    }
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_bytes("\r\n".join(lines).replace(".", ",").encode("cp1250"))
    text = 'format = 1\n[sewer]\noutfall = "N0"\nnodes = "nodes.csv"\npipes = "pipes.csv"\n'
    (folder / "csv.toml").write_text(text)
    return folder


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    return {n: write_sewer(tmp_path_factory.mktemp("sewer"), n) for n in (10, SMALL, LARGE)}


def grow(race, work, run):
    return race(
        f"{work}, 100,000 pipes against {MOST_GROWTH} times 10,000",
        lambda: run(LARGE),
        lambda: run(SMALL),
        floor=1,
        aim=MOST_GROWTH / 10,
        rounds=2,
        peer_share=1 / MOST_GROWTH,
    )


@pytest.mark.parametrize("name", ["csv.toml", "inline.toml", "book.xlsx"])
def test_reading(race, folders, name):
    large, small = grow(race, f"reading {name}", lambda n: kanal.load(folders[n] / name))
    assert len(large.sewer.pipes) == LARGE
    assert small == kanal.load(folders[SMALL] / "csv.toml")


@pytest.fixture(scope="module")
def projects(folders):
    return {n: kanal.load(folders[n] / "csv.toml") for n in (SMALL, LARGE)}


def test_checking(race, projects):
    def check(count):
        # A copy, because a sewer keeps its compiled form.
        return kanal.check(copy.copy(projects[count].sewer), threads=1)

    large, _ = grow(race, "checking", check)
    assert len(large.subject.pipes) == LARGE


def test_writing_the_workbook(race, projects, tmp_path):
    results = {n: kanal.check(project, threads=1) for n, project in projects.items()}
    grow(race, "the report's workbook", lambda n: write_report(results[n], tmp_path / f"{n}.xlsx"))
    sizes = [(tmp_path / f"{n}.xlsx").stat().st_size for n in (SMALL, LARGE)]
    assert sizes[1] > 5 * sizes[0]


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
@pytest.mark.parametrize("name", ["csv.toml", "inline.toml", "book.xlsx"])
def test_memory(folders, name, capsys):
    runs = [run_python("-c", PEAKS, folders[10] / name, folders[n] / name) for n in (SMALL, LARGE)]
    small, large = ([float(peak) for peak in run.out.split()] for run in runs)
    for stage, low, high in zip(["reading", "checking", "writing"], small, large, strict=True):
        with capsys.disabled():
            print(f"\npeak after {stage} {name}: {low:.0f} MB, then {high:.0f} MB", end="")
        assert high <= MOST_GROWTH * low
