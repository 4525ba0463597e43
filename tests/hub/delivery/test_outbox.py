"""What programs are told, and the outbox's retries, on a simulated clock."""

from dataclasses import replace

from baotin_hub.delivery.notice import NotDelivered
from baotin_hub.delivery.outbox import MAX_PENDING, Outbox
from baotin_hub.delivery.system_news import SilenceWatch
from baotin_hub.engine.report import StationStatus
from baotin_hub.settings.delivery import DeliverySettings, Subscriber
from tests.support.hub import a_report, an_alarm

T = an_alarm().issued_at


def subscriber(name, **wants):
    return Subscriber(name, webhook="http://127.0.0.1/", secret="s" * 16, **wants)


class Post:
    def __init__(self, *subscribers):
        self.saved, self.now = {}, T
        self.settings = DeliverySettings(subscribers=subscribers)
        self.outbox = Outbox(self.settings, lambda d: self.saved.update({d.id: d}))

    def sends(self, *items, after_s=0.0, error=""):
        """What is attempted once `items` are published."""
        self.now += after_s
        for item in items:
            self.outbox.observe(item, self.now)
        self.outbox.plan(self.now)
        sent = []
        while due := list(self.outbox.start_due(self.now)):
            for delivery in due:
                self.outbox.finish(delivery, self.now, NotDelivered(error) if error else None)
                sent.append(f"{delivery.subscriber} {delivery.level or 'report'} {delivery.site}")
        return sorted(line.strip() for line in sent)


def test_each_gets_its_sites_from_its_threshold_and_only_they_get_the_cancellation():
    post = Post(
        subscriber("dam", sites=("dam",)),
        subscriber("chief", sites=("*",), level="warning"),
        subscriber("press", min_magnitude=5.0),
        subscriber("far", sites=("city",), min_magnitude=6.0),
    )
    watch = an_alarm(level="watch", intensity=5)
    assert post.sends(a_report(magnitude=4.9), watch) == ["dam watch dam"]
    assert post.sends(a_report(version=2, magnitude=4.96), an_alarm(sequence=2)) == [
        "chief warning dam",
        "dam warning dam",
        "press report",
    ]
    withdrawn = a_report(version=3, status="cancelled", magnitude=2.0)
    assert post.sends(withdrawn, an_alarm(sequence=3, level="cancel")) == [
        "chief cancel dam",
        "dam cancel dam",
        "press cancel",
    ]
    assert post.sends(withdrawn, after_s=60) == []


def test_a_cancellation_reaches_whoever_a_dead_leader_may_have_told_without_a_record():
    post = Post(
        subscriber("dam", sites=("dam",)),
        subscriber("chief", sites=("*",), level="warning"),
        subscriber("press", min_magnitude=5.0),
        subscriber("far", sites=("city",), min_magnitude=6.0),
    )
    for item in (a_report(), an_alarm(level="watch"), a_report(version=2, magnitude=4.0)):
        post.outbox.observe(item, T, inherited=True)
    withdrawn = a_report(version=3, status="cancelled"), an_alarm(sequence=2, level="cancel")
    assert post.sends(*withdrawn) == ["dam cancel dam", "press cancel"]
    assert post.sends(after_s=60) == []


def test_what_was_withdrawn_before_anyone_could_be_told_is_not_told():
    post = Post(subscriber("a", sites=("*",), min_magnitude=3.0))
    withdrawn = a_report(version=2, status="cancelled"), an_alarm(sequence=2, level="cancel")
    assert post.sends(a_report(), an_alarm(), *withdrawn) == []


def test_updates_come_only_on_a_real_change():
    post = Post(subscriber("a", sites=("*",), min_magnitude=3.0))
    assert len(post.sends(a_report(), an_alarm())) == 2
    assert post.sends(an_alarm(), an_alarm(sequence=2, intensity=7)) == []
    assert post.sends(an_alarm(sequence=3, intensity=8)) == ["a warning dam"]
    assert post.sends(a_report(version=2, magnitude=5.2, latitude=14.85), after_s=9) == []
    assert post.sends(a_report(version=3, magnitude=5.3)) == ["a report"]
    assert post.sends(a_report(version=4, magnitude=5.3, latitude=15.0), after_s=1) == []
    assert post.sends(after_s=5) == ["a report"]
    final = a_report(version=5, magnitude=5.3, latitude=15.0, status="final")
    assert post.sends(final, after_s=9) == []
    assert post.sends(replace(final, version=6, reviewed=True)) == ["a report"]


def test_drills_and_replays_go_only_to_those_who_asked():
    wants = {"sites": ("*",), "min_magnitude": 3.0}
    post = Post(subscriber("public", **wants), subscriber("crew", drills=True, **wants))
    sent = post.sends(a_report(mode="replay"), an_alarm(mode="drill"))
    assert sent == ["crew report", "crew warning dam"]


def test_a_failure_is_retried_ever_more_slowly_and_at_last_given_up():
    post = Post(subscriber("a", sites=("*",)))
    assert post.sends(an_alarm(), error="HTTP 500") == ["a warning dam"]
    in_force = sum(len(post.sends(after_s=1, error="HTTP 500")) for _ in range(30))
    later = sum(len(post.sends(after_s=1, error="HTTP 500")) for _ in range(300))
    assert in_force >= 15 and 1 <= later <= 4
    assert post.sends(after_s=30_000) == []
    assert [(d.state, d.error) for d in post.saved.values()] == [("failed", "HTTP 500")]


def test_an_unsent_warning_never_follows_its_cancellation():
    post = Post(subscriber("a", sites=("*",)))
    post.sends(an_alarm(), error="ConnectError")
    assert post.sends(an_alarm(sequence=2, level="cancel"), after_s=3) == ["a cancel dam"]
    assert [d.state for d in post.saved.values()] == ["superseded", "sent"]


def test_another_hub_sends_what_is_owed_and_nothing_twice():
    who = subscriber("a", sites=("*",), min_magnitude=3.0)
    first, second = Post(who), Post(who)
    first.sends(a_report(), an_alarm())
    first.sends(an_alarm(site="town"), error="ReadTimeout")
    second.outbox.recall(first.saved.values(), T)
    published = a_report(), an_alarm(), an_alarm(site="town"), an_alarm(site="city")
    assert second.sends(*published) == ["a warning city", "a warning town"]
    assert len(first.saved.keys() & second.saved.keys()) == 1  # the retry keeps its id


def test_a_warning_goes_before_older_and_lesser_notices():
    post = Post(subscriber("a", sites=("*",), min_magnitude=3.0))
    for item in (a_report(), an_alarm(site="town", level="watch"), an_alarm()):
        post.outbox.observe(item, T)
        post.outbox.plan(T)
    assert [d.level for d in post.outbox.start_due(T)] == ["warning"]


def test_a_dead_receiver_has_a_capped_queue_and_old_events_are_forgotten():
    """Otherwise memory grows without end, until the system kills the process."""
    post = Post(subscriber("a", sites=("*",)))
    post.sends(*(an_alarm(f"e{n}") for n in range(MAX_PENDING + 50)), error="ConnectError")
    assert post.outbox.pending == MAX_PENDING
    post.sends(after_s=30_000)
    assert post.outbox.pending == 0 and post.sends(after_s=1) == []


def test_an_outage_makes_one_notice_and_its_end_another():
    watch = SilenceWatch(after_s=120)

    def states(clock):
        silent = {
            "XX.A": 10 <= clock < 400,
            "XX.B": 20 <= clock < 400,
            "XX.BLIP": 200 < clock < 230,
        }
        statuses = [StationStatus(code, "silent" if s else "ok") for code, s in silent.items()]
        return [*statuses, StationStatus("XX.OFF", "muted")]

    changes = {clock: watch.update(states(clock), clock) for clock in range(600)}
    assert {clock: change for clock, change in changes.items() if change} == {
        130: {"silent": ["XX.A", "XX.B"], "back": []},
        400: {"silent": [], "back": ["XX.A", "XX.B"]},
    }
