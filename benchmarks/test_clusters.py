"""Two one-thread workers against one, on a lazy sweep that takes one of them a minute."""

import math
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import kanal
from benchmarks.clusters import local_cluster
from benchmarks.conftest import RATIOS
from kanal.base import remote
from kanal.bench.sewer import village

SECONDS = 60
SEWER = village(200)


def process_pool(workers):
    return ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))


def grid(combinations):
    """Each pipe that varies has two sizes, but for the last two, which make up the number."""
    names, halvings = [size.name for size in SEWER.catalogue], int(math.log2(combinations / 32))
    counts = [2] * halvings + [8, math.ceil(combinations / 2**halvings / 8)]
    vary = {pipe.id: names[:count] for pipe, count in zip(SEWER.pipes[::-1], counts, strict=False)}
    base = kanal.optimise(SEWER).sizes
    return lambda executor: kanal.sweep_grid(SEWER, vary, base=base, threads=1, executor=executor)


@pytest.mark.slow
@pytest.mark.parametrize("start", [process_pool, local_cluster])
def test_two_workers_against_one(start, monkeypatch, capsys):
    trial, began = grid(2**22), time.perf_counter()
    job = grid(SECONDS * trial(None).evaluated / (time.perf_counter() - began))
    tasks, submit = [], remote._Pool.submit
    monkeypatch.setattr(remote._Pool, "submit", lambda *a, **k: tasks.append(1) or submit(*a, **k))

    def run(workers):
        """This process holds the caller and the scheduler, which all workers have to share."""
        with start(workers) as executor:
            trial(executor)  # the workers start, and import kanal
            tasks.clear()
            wall, own = time.perf_counter(), time.process_time()
            found = job(executor)
            return found, time.perf_counter() - wall, time.process_time() - own

    (expected, on_one, _), (found, on_two, own) = run(1), run(2)
    np.testing.assert_array_equal(found.sizes, expected.sizes)
    RATIOS.append((f"Two workers against one, {start.__name__}", on_two, on_one, 1.7, 1.95))
    with capsys.disabled():
        each = 1000 * own / len(tasks)
        print(f"\n{found.evaluated:,} candidates, {len(tasks)} tasks, {each:.1f} ms of CPU each")
