import pytest

from tests.support.web import Dashboard


@pytest.fixture
def hub(tmp_path):
    with Dashboard(tmp_path) as running:
        yield running
