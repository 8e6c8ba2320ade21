from pathlib import Path

import pytest

from kanal.files.inp import read_inp


@pytest.fixture(scope="session")
def everything():
    """The text of a network with one of every kind of element."""
    return Path(__file__).with_name("everything.inp").read_text()


@pytest.fixture
def saved(tmp_path):
    def save(content, name="net.inp"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def read(saved):
    return lambda content: read_inp(saved(content))
