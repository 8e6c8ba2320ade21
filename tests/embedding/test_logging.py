import logging

import pytest

import kanal
from tests.embedding.calls import example
from tests.support import run_python

USE = """
import logging, sys, kanal
from tests.embedding.calls import example
from tests.embedding.jobs import run_all
run_all(threads=2)
kanal.write_report(kanal.design(example("commune")), sys.argv[1])
assert not logging.root.handlers and logging.root.level == logging.WARNING
"""


def test_the_library_prints_nothing_and_leaves_logging_as_it_was(tmp_path):
    done = run_python("-c", USE, tmp_path / "report.html")
    assert (done.status, done.out, done.err) == (0, "", "")


def test_long_calls_are_logged_at_debug(caplog):
    sewer = example("commune").sewer
    with caplog.at_level(logging.DEBUG, "kanal"):
        kanal.optimise(sewer)
        with pytest.raises(kanal.InputError):
            kanal.sweep(sewer, [0.5])
    said = [message.partition(" after ")[0] for message in caplog.messages]
    assert said[0] == "optimise started"
    assert said[-3:] == ["optimise finished", "sweep started", "sweep stopped"]
    assert {record.levelname for record in caplog.records} == {"DEBUG"}
