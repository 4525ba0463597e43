"""The store notes the minutes that late messages belong to."""

from baotin_edge.wire.messages import Heartbeat, Pick
from baotin_hub.store.data_types import Received

T = 1_750_000_020.0  # a whole minute


def test_a_minute_is_noted_until_its_newest_late_message_has_been_searched(store):
    in_time, wrong_clock = Pick("XX.A", T + 298, 9.0), Pick("XX.A", 60.0, 9.0)
    late = Pick("XX.A", T + 1, 9.0), Pick("XX.B", T + 59, 9.0)
    messages = in_time, wrong_clock, Heartbeat("XX.A", T + 100, 0.1, 0.1), *late
    store.write(Received(message, T + 300) for message in messages)
    searched = store.late_minutes()
    assert searched == {T: T + 300}
    store.write([Received(Pick("XX.C", T + 2, 9.0), T + 301)])
    store.clear_late_minutes(searched)
    assert store.late_minutes() == {T: T + 301}
    store.clear_late_minutes(store.late_minutes())
    assert store.late_minutes() == {}
