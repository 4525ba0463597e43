import pytest

from baotin_hub.store.store import Store
from tests.support.postgres import Postgres


@pytest.fixture(scope="module")
def server():
    with Postgres() as running:
        yield running


@pytest.fixture(params=["sqlite", "postgresql"])
def url(request, tmp_path):
    if request.param == "sqlite":
        return str(tmp_path / "kho đo? #1.db")
    return request.getfixturevalue("server").new_database()


@pytest.fixture
def store(url):
    with Store(url) as opened:
        yield opened
