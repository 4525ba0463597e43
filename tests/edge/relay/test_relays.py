"""The real gpiod package builds the request; only the kernel's side of it is played here."""

import gpiod
import pytest
from gpiod.line import Direction, Value

from baotin_edge.relay import gpio
from baotin_edge.relay.relays import Relays
from baotin_edge.relay.settings import RelaySettings, RelaysSettings
from tests.support.alarms import onsite
from tests.support.broker import wait_for


class Header:
    """Electrical levels of the pins, on the second of two chips."""

    def __init__(self):
        self.levels, self.config, self.pressed, self.reads, self.broken = {}, None, False, 0, False

    def request_lines(self, path, config, consumer):
        if not path.endswith("4") or self.broken:
            raise FileNotFoundError("no such line")
        self.config = config
        for line, settings in config.items():
            if settings.direction == Direction.OUTPUT:
                self.set_value(line, settings.output_value)
        return self

    def set_value(self, line, value):
        if self.broken:
            raise OSError("device gone")
        self.levels[line] = int((value == Value.ACTIVE) != self.config[line].active_low)

    def get_value(self, line):
        self.reads += 1
        return Value.ACTIVE if self.pressed else Value.INACTIVE

    def release(self):
        self.config = None


OPEN, CLOSED = {"GPIO23": 0, "GPIO24": 1}, {"GPIO23": 1, "GPIO24": 0}


@pytest.fixture
def header(monkeypatch, tmp_path):
    for name in ("gpiochip0", "gpiochip4"):
        (tmp_path / name).touch()
    monkeypatch.setattr(gpio, "DEVICES", tmp_path)
    monkeypatch.setattr(gpiod, "request_lines", (header := Header()).request_lines)
    return header


@pytest.fixture
def relays(header):
    relays = Relays(
        RelaysSettings(
            acknowledge_line="GPIO25",
            watch=RelaySettings("GPIO23", hold_s=600),
            warning=RelaySettings("GPIO24", active_low=True, hold_s=600),
        )
    )
    relays.start()
    yield relays
    relays.stop()


def test_open_at_start_closed_before_the_call_returns_open_at_exit(header, relays):
    assert header.levels == OPEN
    relays.onsite(onsite())
    assert header.levels == CLOSED
    relays.stop()
    assert (header.levels, header.config) == (OPEN, None)
    relays.onsite(onsite())
    assert (header.levels, header.config) == (OPEN, None)


def test_the_timer_opens_it(header, relays):
    relays.test("watch", 0.1)
    assert relays.status()["watch"]["closings"] == 1
    wait_for(lambda: header.levels == OPEN)


def test_a_press_silences_but_a_jammed_button_does_not(header, relays):
    def after_some_reads():
        target = header.reads + 3
        wait_for(lambda: header.reads >= target)

    header.pressed = True
    relays.onsite(onsite())
    after_some_reads()
    assert header.levels == CLOSED
    header.pressed = False
    after_some_reads()
    header.pressed = True
    wait_for(lambda: header.levels == OPEN)


def test_a_failing_chip_is_reported_and_taken_again(header, relays):
    header.broken = True
    relays.onsite(onsite())
    assert relays.problem
    header.broken = False
    wait_for(lambda: header.levels == CLOSED and not relays.problem)


def test_the_real_library_refuses_a_file_that_is_no_chip(tmp_path):
    (tmp_path / "chip").touch()
    with pytest.raises(OSError, match="cannot take 17"):
        gpio.GpioLines(RelaysSettings(chip=str(tmp_path / "chip"), watch=RelaySettings("17")))
