import pytest

from tests.support.broker import Listener


@pytest.fixture
def ear(broker):
    with Listener(broker) as listener:
        yield listener
