"""The real hub on PostgreSQL, told by hand what a box reports and answers."""

import time

from baotin_edge.fleet.signing import key_id
from baotin_edge.wire import fleet
from baotin_hub.fleet.keys import HubKey
from baotin_hub.fleet.orders import Ordering
from baotin_hub.settings.delivery import DeliverySettings
from baotin_hub.settings.store import StoreSettings
from baotin_hub.store.store import Store
from tests.support.broker import Listener, mosquitto, wait_for
from tests.support.fleet import a_health
from tests.support.hub import Quake, RunningHub, kon_tum, reports_heard
from tests.support.postgres import Postgres
from tests.support.receivers import Receiver


def heard(listener, kind):
    found = [fleet.decode(*pair) for pair in list(listener.heard) if "/request/" in pair[0]]
    return [message for message in found if isinstance(message, kind)]


def test_a_misplaced_box_is_told_of_ordered_and_left_out_even_after_a_restart(tmp_path):
    first_pick = next(message for _, message in Quake().timed if type(message).__name__ == "Pick")
    code = first_pick.station
    with Postgres() as server, mosquitto() as broker, Listener(broker) as box, Receiver() as duty:
        technician = duty.subscriber(sites=(), min_magnitude=None, station_health=True)
        settings = {
            "store": StoreSettings(server.new_database()),
            "delivery": DeliverySettings(subscribers=(technician,)),
        }
        hub = RunningHub(tmp_path, broker, **settings)
        key = HubKey(hub.settings, create=True)
        health = a_health(
            code, time=time.time(), latitude=16.0, sites=(), key_id=key_id(key.public)
        )
        with hub, Store(hub.settings.store.url) as store:
            wait_for(lambda: hub.logs("this hub leads"))
            box.publish(*fleet.encode(health))
            assert wait_for(lambda: heard(box, fleet.Listing))[0].misplaced_km > 100
            [notice] = wait_for(lambda: duty.accepted("stations"), "the technician's notice")
            assert notice["faulty"] == {code: ["position"]}

            wait_for(store.box_reports)
            [placed] = Ordering(store, key, [code], "an").place([], ["logs"])
            assert wait_for(lambda: heard(box, fleet.SignedOrder))[0].text == placed.text
            for station in (next(s.code for s in kon_tum().stations if s.code != code), code):
                answer = fleet.Answer(station, 0, placed.order.id, "done", "", {"by": station})
                box.publish(*fleet.encode(answer))
            assert wait_for(lambda: store.box_orders()[0].result) == {"by": code}
            hub.stop()

            started = time.time()
            hub.start()
            quake = Quake()
            quake.play(box.send, lambda: [r for r in reports_heard(box) if r.stations >= 4])
            assert store.exclusions(started) == {code: {"position", "gain"}}
        reports = reports_heard(box)
        assert code not in {
            one.station for r in reports for one in (*r.arrivals, *r.station_magnitudes)
        }
        assert len([one for one in duty.accepted("stations") if "faulty" in one]) == 1
