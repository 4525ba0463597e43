import pytest

from baotin_edge.console.pin import MAX_WAIT_S, UNLOCKED_S, Pin
from baotin_edge.console.words import Refusal


def refusal_of(action, *args):
    with pytest.raises(Refusal) as caught:
        action(*args)
    return caught.value


@pytest.fixture
def path(tmp_path):
    Pin(tmp_path / "pin", 0).change("48151623", 0)
    return tmp_path / "pin"


def test_it_is_hashed_and_locks_itself_when_idle(path):
    assert "48151623" not in path.read_text()
    pin = Pin(path, 0)
    assert refusal_of(pin.change, "0000", 0).code == "locked"
    pin.unlock("48151623", 0)
    pin.require(UNLOCKED_S - 1)
    assert refusal_of(pin.require, 2 * UNLOCKED_S).code == "locked"


def test_retries_slow_down_and_a_restart_does_not_help(path):
    pin = Pin(path, 0)
    waits = [refusal_of(pin.unlock, "0000", n * 1000).values["seconds"] for n in range(12)]
    assert waits[:4] == [1, 2, 4, 8]
    assert waits[-1] == MAX_WAIT_S
    restarted = Pin(path, 0)
    assert refusal_of(restarted.unlock, "48151623", MAX_WAIT_S - 1).code == "pin_wait"
    restarted.unlock("48151623", MAX_WAIT_S)
    assert refusal_of(restarted.unlock, "0000", MAX_WAIT_S).values["seconds"] == 1


@pytest.mark.parametrize("damage", ["", "[]", '{"format": 2}'])
def test_a_damaged_file_does_not_open_the_box(path, damage):
    path.write_text(damage)
    pin = Pin(path, 0)
    assert refusal_of(pin.require, 0).code == "locked"
    assert refusal_of(pin.unlock, "", 0).code == "pin_damaged"
