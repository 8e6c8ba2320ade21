"""From 10,000 to 100,000 pipes, time and memory may grow at most 15-fold.

Each size runs in a new process, so that its peak memory is its own. Times are processor time.
"""

import json
import random
import subprocess
import sys

import pytest

import kanal

SMALL, LARGE, MOST_GROWTH = 10_000, 100_000, 15

MEASURE = """
import json, re, sys, time
from pathlib import Path
import kanal
from kanal.report.write import write_report

def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1]) / 1024

def stages(path):
    project = kanal.load(path)
    yield "reading " + path.name
    if path.name == "csv.toml":  # the rest is the same for every form
        result = kanal.check(project, threads=1)
        yield "checking"
        write_report(result, path.with_name("report.xlsx"))
        yield "writing the workbook"

list(stages(Path(sys.argv[1])))  # a tiny project, so that what is imported is not counted
figures, base, start = {}, peak(), time.process_time()
for stage in stages(Path(sys.argv[2])):
    figures[stage] = time.process_time() - start, peak() - base
    start = time.process_time()
print(json.dumps(figures))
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


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
@pytest.mark.parametrize("name", ["csv.toml", "inline.toml", "book.xlsx"])
def test_growth(folders, name, capsys):
    def measure(count):
        command = [sys.executable, "-c", MEASURE, folders[10] / name, folders[count] / name]
        return json.loads(subprocess.check_output(command))

    assert kanal.load(folders[10] / name) == kanal.load(folders[10] / "csv.toml")
    small, large = measure(SMALL), measure(LARGE)
    for stage, (seconds, megabytes) in large.items():
        few_seconds, few_megabytes = small[stage]
        verdict = "" if seconds <= MOST_GROWTH * few_seconds else "  ABOVE THE LIMIT"
        with capsys.disabled():
            print(
                f"\n{stage}: {few_seconds:.2f} s to {seconds:.2f} s = {seconds / few_seconds:.1f}x"
                f"{verdict}; peak {few_megabytes:.0f} MB to {megabytes:.0f} MB"
                f" = {megabytes / few_megabytes:.1f}x"
            )
        assert megabytes <= MOST_GROWTH * few_megabytes
