"""Names and alarms when events are found twice or collapse."""

from baotin_edge.wire.messages import RegionalAlarm
from baotin_hub.engine.associate.associator import Associator, Track
from baotin_hub.engine.associate.reporting import make_report
from baotin_hub.engine.locate.travel import TravelTimes
from baotin_hub.engine.settings import EngineSettings
from baotin_hub.engine.size.magnitude import Size
from baotin_hub.engine.stations.network import Network
from baotin_hub.engine.warn.history import GRACE_S, Histories
from tests.support.quakes import T0, at_km, layout, p_waves

RING, SETTINGS = layout([(8, 0), (-6, 14), (-20, -18), (15, 22)]), EngineSettings()


def track(origin=T0):
    network = Network(RING, SETTINGS)
    associator = Associator(network, TravelTimes(SETTINGS.velocity), SETTINGS)
    for _, message in p_waves(RING, at_km(0, 0), origin=origin):
        state = network.states[message.station]
        is_pick = not hasattr(message, "pick_time")
        held = state.add_pick(message, origin) if is_pick else state.add_amplitude(message)
        associator.add(state, held, origin)
    associator.update(origin + 8)
    return Track(associator.events[0], origin, frozenset(), 0)


def announce(histories, one, event_id, at, sites):
    report = make_report(one.event, Size(5, 0.3, ()), (event_id, 1), "active", "live", at)
    histories.note(one, report)
    for site in sites:
        histories.note(
            one, RegionalAlarm(site, event_id, 1, "warning", "live", at, at + 30, 6, 40, 3)
        )


def test_an_event_found_twice_keeps_its_older_name_and_no_site_hears_an_all_clear():
    histories, older, younger = Histories(30), track(), track()
    announce(histories, older, "older", T0 + 4, ["dam"])
    announce(histories, younger, "younger", T0 + 5, ["town"])
    [merged] = histories.follow([older], [younger], T0 + 6)
    assert (merged.event_id, merged.status, merged.merged_into) == ("younger", "cancelled", "older")
    assert histories.name(younger) == "older"


def test_a_collapsed_event_gives_no_all_clear_where_another_has_alarmed():
    histories, false, true = Histories(30), track(T0 - 20), track()
    announce(histories, false, "false", T0, ["dam", "town"])
    announce(histories, true, "true", T0 + 4, ["dam"])
    histories.follow([false], [true], T0 + 5)
    report, alarm = histories.follow([], [true], T0 + 5 + GRACE_S)
    assert (report.status, report.merged_into) == ("cancelled", "")
    assert (alarm.site, alarm.level) == ("town", "cancel")
