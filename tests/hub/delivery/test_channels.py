"""Sent must mean sent, a warning must ring, and a modem serves the greatest need first."""

import json
import threading
from urllib.parse import parse_qs, urlsplit

import pytest
from apprise import Apprise
from apprise.manager_plugins import NotificationManager

from baotin_hub.delivery.channels import Channels
from baotin_hub.delivery.channels.services import highest_priority
from baotin_hub.delivery.notice import NotDelivered, Notice
from baotin_hub.delivery.outbox import Outbox
from baotin_hub.settings.delivery import (
    DeliverySettings,
    SmsSettings,
    Subscriber,
    TelegramSettings,
    ZaloSettings,
)
from tests.hub.delivery.test_dispatcher import dispatching, fresh_alarm, store  # noqa: F401
from tests.support.broker import wait_for
from tests.support.hub import a_report, an_alarm
from tests.support.modem import FakeModem
from tests.support.notices import T, a_site_report, person
from tests.support.receivers import Receiver

TEXT = 'BÁO ĐỘNG "Đăk Đrinh" & {number} 100%\n\\'
NOTICE = Notice("n1", "Subject", "Text", TEXT)
OWNER = Subscriber("owner", sms="+84912345678", sites=("*",))
# Each gateway's request, its sign of success, and its answers as its manual gives them.
ESMS = (
    {"body": '{"ApiKey": "k", "Phone": "{number}", "Content": "{text}"}'},
    '"CodeResult":"100"',
    {"CodeResult": "100", "SMSID": "d533"},
    {"CodeResult": "103", "ErrorMessage": "Not enough balance"},
)
VONAGE = (
    {"body": "api_key=k&type=unicode&to={number}&text={text}"},
    '"status": "0"',
    {"message-count": "1", "messages": [{"status": "0"}]},
    {"message-count": "1", "messages": [{"status": "9", "error-text": "Quota"}]},
)


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")


@pytest.mark.parametrize(("request_", "success", "taken", "refused"), [ESMS, VONAGE])
def test_a_refusal_under_a_200_goes_to_the_modem(request_, success, taken, refused):
    with Receiver() as gateway, FakeModem() as modem:
        gateway.script = [(200, taken), (200, refused)]
        sms = SmsSettings(gateway.url, modem.port, success=success, **request_)
        channels = Channels(DeliverySettings(sms=sms, subscribers=(OWNER,)))
        channels.send("sms", OWNER, NOTICE)
        assert modem.messages() == [] and not channels.sms.is_by_modem()
        channels.send("sms", OWNER, NOTICE)
        assert modem.messages() == [(OWNER.sms, TEXT)] and channels.sms.is_by_modem()
    body = gateway.posts[0].body.decode()
    sent = json.loads(body) if sms.body_is_json else {k: v for k, [v] in parse_qs(body).items()}
    assert list(sent.values())[-2:] == ["84912345678", TEXT]


def test_a_gateway_may_take_all_in_its_url_and_its_answer_stays_off_the_event_page():
    with Receiver() as gateway:
        gateway.script = [(200, b"ERR: wrong key hunter2")]
        url = gateway.url + "/send?to={number}&text={text}"
        sms = SmsSettings(url, success="OK:", authorization="Bearer k")
        with pytest.raises(NotDelivered) as refusal:
            Channels(DeliverySettings(sms=sms)).send("sms", OWNER, NOTICE)
    [post] = gateway.posts
    assert parse_qs(urlsplit(post.path).query) == {"to": ["84912345678"], "text": [TEXT]}
    assert post.headers["Authorization"] == "Bearer k"
    assert "hunter2" in refusal.value.answer and "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"gateway": "json://h/?:to={number}", "success": "ok"}, "must begin with http"),
        ({"gateway": "https://h/?to={number}", "success": "ok"}, "{text}"),
        ({"gateway": "https://h/", "body": "t={text}", "success": "ok"}, "{number}"),
        ({"gateway": "https://h/", "body": "to={number}&t={text}"}, "needs success"),
        ({"gateway": "https://h/{number}", "body": '{"t": {text}}', "success": "ok"}, "JSON"),
        ({"gateway": "https://h/{number}/{text}", "success": " "}, "success"),
    ],
)
def test_a_gateway_that_could_never_work_is_refused(given, cause):
    with pytest.raises(ValueError, match=cause):
        SmsSettings(**given)


@pytest.mark.parametrize(
    ("channel", "answer", "permanent"),
    [
        ("telegram", (200, b"<html>This site is blocked</html>"), False),
        ("zalo", (200, b""), False),
        ("zalo", (200, {"ok": False, "error_code": 403}), False),
        ("zalo", (403, {"ok": False, "error_code": 403}), False),
        ("telegram", (403, {"ok": False, "error_code": 403}), True),
        ("telegram", (403, b"<html>Forbidden by the proxy</html>"), False),
    ],
)
def test_a_bot_has_it_only_when_it_says_so(channel, answer, permanent):
    with Receiver() as api:
        api.script = [answer]
        bots = {"telegram": TelegramSettings("1:A", api.url), "zalo": ZaloSettings("1:A", api.url)}
        with pytest.raises(NotDelivered) as refusal:
            Channels(DeliverySettings(**bots)).send(channel, person(**{channel: "1"}), NOTICE)
    assert refusal.value.permanent == permanent


@pytest.mark.parametrize(("query", "waits_s"), [("", (25, 25)), ("?rto=7", (25, 7))])
def test_apprise_waits_as_long_as_the_settings_say(monkeypatch, query, waits_s):
    waits = []
    monkeypatch.setattr(Apprise, "notify", lambda s, *_, **__: [waits.append(s[0].request_timeout)])
    to = Subscriber("room", apprise=f"json://127.0.0.1/{query}", sites=("*",))
    Channels(DeliverySettings(timeout_s=25)).send("apprise", to, NOTICE)
    assert waits == [waits_s]


def test_only_a_live_warning_gets_the_highest_priority(store):  # noqa: F811
    with Receiver() as ntfy:
        url = ntfy.url.replace("http", "ntfy") + "/dam?mode=private&priority=low"
        to = Subscriber("phone", apprise=url, sites=("*",), drills=True)
        with dispatching(store, to) as dispatcher:
            for count, facts in enumerate(({"mode": "drill"}, {"level": "watch"}, {}), 1):
                dispatcher.observe(fresh_alarm(event_id=f"e{count}", **facts))
                wait_for(lambda count=count: len(ntfy.posts) == count)
    assert [post.headers["X-Priority"] for post in ntfy.posts] == ["low", "low", "max"]


def test_every_service_with_words_for_priority_has_a_highest():
    found = {str(p.service_name): highest_priority(p) for p in NotificationManager().plugins()}
    assert (found["Pushover"], found["Gotify"]) == (["priority=2"], ["priority=10"])
    assert (found["Bark"], found["Opsgenie"]) == (["level=critical"], ["priority=1"])
    for plugin in NotificationManager().plugins():
        if plugin.template_args.get("priority", {}).get("values"):
            assert found[str(plugin.service_name)], plugin.service_name


def test_a_modem_serves_the_greatest_need_first():
    wants = {
        "reader": {"sites": (), "min_magnitude": 3.0},
        "inspector": {"sites": ("far",)},
        "watcher": {"sites": ("town",)},
        "shaken": {"sites": ("dam",)},
        "worst": {"sites": ("weir",)},
    }
    people = tuple(person(name, sms="+84912345678", **want) for name, want in wants.items())
    sms = SmsSettings("json://127.0.0.1/?:to={number}", "unused")
    outbox = Outbox(DeliverySettings(sms=sms, subscribers=people), lambda _: None, lambda: True)
    news = [a_report(), a_site_report("far"), an_alarm(site="town", level="watch")]
    for item in (*news, an_alarm(), an_alarm(site="weir", pga_gal=200.0)):
        outbox.observe(item, T)
        outbox.plan(T)
    order = []
    for second in range(6):
        [delivery] = outbox.start_due(T + second)
        order.append(delivery.subscriber)
        outbox.finish(delivery, T + second, None if second else NotDelivered("modem: no network"))
    assert order == ["worst", "shaken", "worst", "watcher", "inspector", "reader"]


def test_a_message_does_not_queue_at_a_busy_modem():
    with FakeModem() as modem:
        channels = Channels(DeliverySettings(sms=SmsSettings(modem=modem.port)))
        modem.awake = False
        first = threading.Thread(target=channels.send, args=("sms", OWNER, NOTICE))
        first.start()
        wait_for(channels.sms._modem_turn.locked)
        with pytest.raises(NotDelivered, match="busy") as refusal:
            channels.send("sms", OWNER, NOTICE)
        modem.awake = True
        first.join()
        assert refusal.value.wait_s > 0 and len(modem.messages()) == 1
