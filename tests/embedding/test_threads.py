"""The core's own threads, and callers' threads. `.ci/sanitize thread` runs this file."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import kanal
from tests.embedding.calls import calls
from tests.embedding.jobs import JOBS, run


@pytest.mark.parametrize("name", JOBS)
def test_eight_callers_with_their_own_threads_get_what_one_gets(name):
    start = threading.Barrier(8, timeout=60)

    def caller(number):
        start.wait()
        return run(name, threads=1 + number % 4)

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    try:
        with ThreadPoolExecutor(8) as pool:
            results = list(pool.map(caller, range(8)))
    finally:
        sys.setswitchinterval(interval)
    assert results == [run(name, threads=1)] * 8


def test_one_callers_refusal_is_not_anothers():
    function, arguments = calls()["colebrook"]
    good = arguments["reynolds"].repeat(30_000)

    def refused(sign):
        try:
            function(sign * good, 0.001, threads=2)
        except kanal.InputError:
            return True
        return False

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(refused, [1, -1] * 10)) == [False, True] * 10
