"""A list without gains, as `station add` writes it, gets them from the boxes."""

import time
from dataclasses import replace

from baotin_edge.wire.fleet import Health
from baotin_hub.review.past_events import reviewed_windows
from baotin_hub.review.stored import stations_of
from baotin_hub.service.background.setup_recording import SetupRecording
from baotin_hub.service.background.task import Context
from baotin_hub.service.common.messages import Leadership
from baotin_hub.settings import HubSettings
from baotin_hub.store.store import Store
from baotin_hub.store.subjects.fleet import BoxMessage, BoxReport
from baotin_hub.web.inventory import Inventory
from baotin_hub.web.link import HubLink
from tests.support.review import CODES, GROUND, STATIONS, held

BARE = tuple(replace(station, channels=()) for station in STATIONS)
LEADING = Leadership(0, True, False)


class Recorder:
    def __init__(self, store):
        self.put = lambda record: store.write([record])


def started(store, stations=BARE):
    context = Context(HubSettings(), stations, store, Recorder(store), None, None, None, {})
    context.closing.set()
    task = SetupRecording(context)
    task.take(LEADING)
    for work in task.workers():
        work()
    task.take(LEADING)
    return task


def report(task, code, gain):
    health = Health(code, 0, "call", "0.3.0", sensor_kind="accelerometer", gain=gain)
    task.context.store.write([BoxReport(health, time.time())])
    task.take(BoxMessage(health, time.time() - 60))
    task.take(LEADING)


def gains(store, at, listed=BARE):
    return [
        c.gain for s in stations_of(store, at, listed) for c in s.channels if s.code == CODES[0]
    ]


def test_calibrate_takes_a_boxs_records_once_it_has_told_its_gain(tmp_path):
    with Store(tmp_path / "hub.db") as store:
        store.write(held(reviewed=True, event_type="earthquake"))
        task = started(store)
        assert not list(reviewed_windows(store, HubSettings(), BARE, 10))
        report(task, CODES[0], true := GROUND.sensor(CODES[0]).gain)
        (window,) = reviewed_windows(store, HubSettings(), BARE, 10)
        assert [(one.station, one.sensor.gain) for one in window.recordings] == [(CODES[0], true)]


def test_each_time_keeps_its_gain_through_a_new_sensor_and_a_restart(tmp_path):
    with Store(tmp_path / "hub.db") as store:
        task = started(store)
        report(task, CODES[0], (1e5, 2e5, 3e5))
        before, setups = time.time(), len(store.setup_times())
        report(task, CODES[0], (1e5, 2e5, 3e5))
        assert len(store.setup_times()) == setups
        report(task, CODES[0], (4e5, 4e5, 4e5))
        started(store)
        assert gains(store, before) == [1e5, 2e5, 3e5] and gains(store, time.time()) == [4e5] * 3

        inventory = Inventory(HubLink(HubSettings(), BARE, store))
        inventory.history()
        assert inventory.epochs(CODES[0])[-1].channel.gain == 4e5
        started(store, STATIONS)  # a gain in the list outranks the box's
        assert gains(store, time.time(), STATIONS) == [c.gain for c in STATIONS[0].channels]
