import pytest

from tests.report.browser import AVAILABLE, chromium


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    if not AVAILABLE:
        pytest.skip("Chromium is not installed")
    with chromium(tmp_path_factory.mktemp("chromium")) as running:
        yield running
