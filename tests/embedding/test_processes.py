import multiprocessing
import pickle
import threading

import pytest

import kanal
from tests.embedding.calls import calls, example, leaves
from tests.embedding.jobs import run, run_all


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_child_started_in_the_middle_of_a_job_gets_the_same_results(method):
    if method not in multiprocessing.get_all_start_methods():
        pytest.skip(f"this platform has no {method}")
    expected, started = run_all(threads=2), threading.Event()

    def keep_busy():
        while not started.is_set():
            run("sweep", threads=2)

    busy = threading.Thread(target=keep_busy)
    busy.start()
    try:
        pool = multiprocessing.get_context(method).Pool(1)
    finally:
        started.set()
        busy.join()
    with pool:
        assert pool.apply_async(run_all, [2]).get(120) == expected
        project = example("commune")
        assert pool.apply_async(kanal.check, [project]).get(120) == kanal.check(project)
        with pytest.raises(kanal.InputError, match=r"reynolds\[1\]"):
            pool.apply_async(kanal.colebrook, [[1e5, -1], 0]).get(120)


@pytest.mark.parametrize("name", [name for name in calls() if name != "Network"])
def test_a_used_call_and_its_result_survive_pickling(name):
    function, arguments = calls()[name]
    result = function(**arguments)
    assert leaves(pickle.loads(pickle.dumps(function))(**arguments)) == leaves(result)
    assert leaves(pickle.loads(pickle.dumps(result))) == leaves(result)
