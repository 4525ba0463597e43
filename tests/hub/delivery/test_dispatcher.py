"""What local servers and a modem really receive.

A log can say "sent" while an upgraded library sends nothing, so these tests read the far end.
"""

import contextlib
import email
import email.policy
import hashlib
import hmac
import json
import ssl
import threading
import time
from dataclasses import replace

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from baotin_edge.errors import InputError
from baotin_hub.delivery.channels import check_channels
from baotin_hub.delivery.channels.mail import Mailer
from baotin_hub.delivery.dispatcher import Dispatcher
from baotin_hub.delivery.news import Announcement
from baotin_hub.delivery.notice import Notice
from baotin_hub.delivery.system_news import SystemNews
from baotin_hub.engine.report import StationStatus
from baotin_hub.engine.settings import Site
from baotin_hub.monitoring.snapshot import Snapshot
from baotin_hub.products.bulletin import Text
from baotin_hub.products.words import LANGUAGES
from baotin_hub.security.certificates import ensure_certificates
from baotin_hub.settings import HubSettings
from baotin_hub.settings.delivery import (
    DeliverySettings,
    EmailSettings,
    SmsSettings,
    Subscriber,
    TelegramSettings,
    ZaloSettings,
)
from baotin_hub.store.store import Store
from baotin_sim.broker import free_port
from tests.support.broker import wait_for
from tests.support.hub import a_report, an_alarm
from tests.support.modem import FakeModem
from tests.support.notices import a_siren, a_site_report
from tests.support.receivers import SECRET, Receiver

ENVELOPE = ("v", "id", "type", "mode", "event_id", "sent_at", "subject", "text")
DAM = "Đập Thượng Kon Tum và đập <b>Đăk Đrinh</b>\r\nBcc: x@example.org"


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with Store(tmp_path / "hub.db") as opened:
        yield opened


@contextlib.contextmanager
def dispatching(store, *subscribers, **delivery):
    settings = HubSettings(
        sites=(Site("dam", 14.97, 108.33, DAM),),
        delivery=DeliverySettings(subscribers=subscribers, **delivery),
    )
    dispatcher = Dispatcher(settings, store, lambda notice: store.write([notice]))
    threads = [threading.Thread(target=work) for work in (dispatcher.run, dispatcher.follow_store)]
    dispatcher.lead(True)
    for thread in threads:
        thread.start()
    try:
        yield dispatcher
    finally:
        dispatcher.close()
        for thread in threads:
            thread.join()


def fresh_alarm(**changes):
    return an_alarm(time=time.time(), expires_at=time.time() + 600, **changes)


@contextlib.contextmanager
def mail_server(folder, security):
    ensure_certificates(folder, ["127.0.0.1"])
    tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    tls.load_cert_chain(folder / "server.crt", folder / "server.key")
    inbox = []

    class Handler:
        async def handle_DATA(self, _server, session, envelope):
            assert session.authenticated
            message = email.message_from_bytes(envelope.content, policy=email.policy.default)
            inbox.append((envelope.rcpt_tos, message))
            return "250 OK"

    options = {"ssl_context": tls, "auth_require_tls": False}
    if security == "starttls":
        options = {"tls_context": tls, "require_starttls": True}
    server = Controller(
        Handler(),
        "127.0.0.1",
        free_port(),
        ready_timeout=60,
        server_hostname="localhost",
        authenticator=lambda *args: AuthResult(success=args[-1].password == b"pw", handled=False),
        **options,
    )
    server.start()
    try:
        yield inbox, ("127.0.0.1", server.port, security)
    finally:
        server.stop()


@contextlib.contextmanager
def open_mail_server(refusals):
    """With no TLS. Its inbox holds (the client's address and port, message)."""
    inbox = []

    class Handler:
        async def handle_RCPT(self, _server, _session, envelope, address, _options):
            if refusals.get(address):
                return refusals[address].pop()
            envelope.rcpt_tos.append(address)
            return "250 OK"

        async def handle_DATA(self, server, session, envelope):
            message = email.message_from_bytes(envelope.content, policy=email.policy.default)
            inbox.append((session.peer, message))
            if "hang up" in message["Subject"]:
                await server.push("250 OK")
                server.transport.close()
            return "250 OK"

    server = Controller(
        Handler(), "127.0.0.1", free_port(), ready_timeout=60, server_hostname="localhost"
    )
    server.start()
    try:
        yield inbox, EmailSettings("127.0.0.1", server.port, "none", sender="hub@example.org")
    finally:
        server.stop()


@pytest.mark.parametrize("security", ["starttls", "tls"])
def test_mail_goes_over_tls_with_its_vietnamese_intact(store, tmp_path, security):
    duty = Subscriber("Trực ban", email="duty@example.org", sites=("dam",))
    with mail_server(tmp_path, security) as (inbox, server):
        mail = EmailSettings(*server, str(tmp_path / "ca.crt"), "hub", "pw", "hub@example.org")
        with dispatching(store, duty, email=mail) as dispatcher:
            dispatcher.observe(fresh_alarm())
            [(recipients, message)] = wait_for(lambda: inbox)
            wait_for(lambda: store.deliveries("e1")[0].state == "sent")
    assert recipients == ["duty@example.org"] and message["Bcc"] is None
    assert " ".join(DAM.split()) in message["Subject"] and "Đăk Đrinh" in message.get_content()


def test_mail_is_not_handed_to_a_server_that_cannot_prove_itself(store, tmp_path):
    duty = Subscriber("duty", email="duty@example.org", sites=("dam",))
    with mail_server(tmp_path, "starttls") as (inbox, server):
        mail = EmailSettings(*server, "", "hub", "pw", "hub@example.org")
        with dispatching(store, duty, email=mail) as dispatcher:
            dispatcher.observe(fresh_alarm())
            wait_for(lambda: any("not trusted" in d.error for d in store.deliveries("e1")))
    assert inbox == []


def test_a_webhook_is_signed_and_retried_under_one_id(store):
    with Receiver() as hook, dispatching(store, hook.subscriber()) as dispatcher:
        hook.status = 500
        dispatcher.observe(fresh_alarm())
        wait_for(lambda: hook.posts)
        hook.status = 200
        [told] = wait_for(hook.accepted)
    assert (told["type"], told["mode"], told["alarm"]["level"]) == ("alarm", "live", "warning")
    for post in hook.posts:
        signed = post.headers["Baotin-Timestamp"].encode() + b"." + post.body
        signature = hmac.new(SECRET.encode(), signed, hashlib.sha256).hexdigest()
        assert post.headers["Baotin-Signature"] == f"v1={signature}"
        assert post.headers["Baotin-Id"] == told["id"]


def test_telegram_gets_plain_text_and_its_token_is_kept_out_of_the_record(store):
    channel = Subscriber("channel", telegram="@kontum", min_magnitude=3.5, language="en")
    with Receiver() as api:
        api.status = 429
        with dispatching(store, channel, telegram=TelegramSettings("12:abcXYZ", api.url)) as hub:
            hub.observe(a_report(time=time.time()))
            [failed] = wait_for(lambda: [d for d in store.deliveries("e1") if d.error])
            api.status = 200
            [body] = wait_for(api.accepted)
    assert api.posts[0].path == "/bot12:abcXYZ/sendMessage"
    assert body.keys() == {"chat_id", "text"} and "5.0" in body["text"]
    assert failed.error == "HTTP 429" and "abcXYZ" not in repr(failed)


def test_a_receiver_that_never_answers_delays_no_one_else(store):
    with Receiver() as dead, Receiver() as alive:
        dead.awake.clear()
        everyone = [*(dead.subscriber(f"dead {n}") for n in range(20)), alive.subscriber()]
        with dispatching(store, *everyone, timeout_s=120) as dispatcher:
            dispatcher.observe(fresh_alarm())
            wait_for(lambda: alive.accepted("alarm") and len(dead.posts) == 20)
            dispatcher.observe(fresh_alarm(sequence=2, level="cancel"))
            wait_for(lambda: alive.accepted("cancel"))
            assert len(dead.posts) == 20
            dead.awake.set()
            wait_for(lambda: len(dead.accepted("cancel")) == 20)


def test_the_outbox_outlives_the_hub_and_an_expired_warning_is_not_sent_as_one(store):
    with Receiver() as hook:
        hook.status = 503
        alarm = an_alarm(time=time.time(), expires_at=time.time() + 0.5)
        with dispatching(store, hook.subscriber(language="en")) as dispatcher:
            dispatcher.observe(alarm)
            wait_for(lambda: hook.posts)
        wait_for(lambda: time.time() > alarm.expires_at)
        hook.status = 200
        with dispatching(store, hook.subscriber(language="en")):
            [told] = wait_for(hook.accepted)
            wait_for(lambda: store.deliveries("e1")[0].state == "expired")
    assert (told["type"], told["alarm"]["level"]) == ("late", "expired")
    assert "WARNING" not in told["subject"]


def test_the_operator_is_told_of_silent_stations(store):
    with Receiver() as hook:
        everyone = hook.subscriber("duty", station_health=True), hook.subscriber("plant")
        with dispatching(store, *everyone) as dispatcher:
            system = SystemNews(DeliverySettings(silent_after_s=0), dispatcher.bulletins)
            statuses = StationStatus("XX.A", "silent"), StationStatus("XX.B", "ok")
            [news] = system.watch(Snapshot(time.time(), "hub", True, True, statuses), (), 1.0)
            dispatcher.announce(news)
            [told] = wait_for(hook.accepted)
    assert told.keys() == {*ENVELOPE, "silent", "back"} and told["type"] == "stations"
    assert told["silent"] == ["XX.A"] and "Trạm mất liên lạc: XX.A" in told["text"]
    assert [notice.subscriber for notice in store.outbox(0)] == ["duty"]


def test_a_standby_tells_of_its_own_faults_and_of_nothing_else(store):
    with Receiver() as hook, dispatching(store, hook.subscriber(station_health=True)) as standby:
        standby.lead(False)
        standby.observe(fresh_alarm())
        standby.announce(Announcement("k", "stations", dict.fromkeys(LANGUAGES, Text("a", "b"))))
        system = SystemNews(DeliverySettings(fault_after_s=0), standby.bulletins)
        [news] = system.watch(Snapshot(time.time(), "second", False, False, ()), (), 1.0)
        standby.announce(news)
        [told] = wait_for(hook.accepted)
    assert (told["hub"], told["faults"]) == ("second", [{"kind": "broker", "about": ""}])
    assert [notice.kind for notice in store.outbox(0)] == ["hub"]


def test_a_webhook_keeps_its_form_and_gets_further_types_only_if_it_asks(store):
    siren = a_siren(time=time.time(), expires_at=time.time() + 600)
    with Receiver() as old, Receiver() as new:
        asking = new.subscriber("new", webhook_also=("onsite", "site_report"))
        with dispatching(store, old.subscriber(), asking) as dispatcher:
            for item in (siren, a_site_report(), a_report(time=time.time()), fresh_alarm()):
                dispatcher.observe(item)
            wait_for(lambda: len(new.accepted()) == 4 and len(old.accepted()) == 2)
            dispatcher.observe(a_report(version=2, magnitude=4.0, reviewed=True))
            wait_for(lambda: len(old.accepted()) == 3)
    alarm, _, corrected = old.accepted()
    assert alarm.keys() == {*ENVELOPE, "alarm", "report"}
    assert corrected.keys() == {*ENVELOPE, "report"} and "ĐÍNH CHÍNH" in corrected["subject"]
    assert new.accepted("onsite")[0]["onsite"]["station"] == "XX.A"
    assert new.accepted("site_report")[0]["site_report"] == {"pga_gal": 30.0}


def test_many_mails_share_a_connection_and_only_a_passing_refusal_is_retried(store):
    names = ["gone", "full", *(f"p{n}" for n in range(8))]
    everyone = [Subscriber(name, email=f"{name}@example.org", sites=("dam",)) for name in names]
    refusals = {"gone@example.org": ["550 No such user"] * 9, "full@example.org": ["452 Later"]}
    with (
        open_mail_server(refusals) as (inbox, mail),
        dispatching(store, *everyone, email=replace(mail, connections=1)) as dispatcher,
    ):
        dispatcher.observe(fresh_alarm())
        wait_for(lambda: len(inbox) == 9 and not dispatcher.metrics()[0].samples[0].value)
        [fault] = dispatcher.faults()
    assert len({peer for peer, _ in inbox}) == 1
    ends = {d.subscriber: (d.state, d.attempts, d.error) for d in store.deliveries("e1")}
    assert (ends["gone"], ends["full"]) == (("failed", 1, "SMTP 550"), ("sent", 2, ""))
    assert (fault.about, fault.cause) == ("gone (email)", "SMTP 550")


def test_a_kept_connection_that_the_server_has_closed_costs_no_attempt():
    with open_mail_server({}) as (inbox, mail):
        mailer = Mailer(mail, 30)
        for subject in ("first", "then hang up", "third"):
            mailer.send("duty@example.org", Notice(subject[:4], subject, "text", ""))
        mailer.hang_up(idle_s=0)
    first, second, third = (peer for peer, _ in inbox)
    assert first == second != third


def test_a_site_report_comes_with_its_page_attached(store):
    duty = Subscriber("duty", email="duty@example.org", sites=("dam",))
    with open_mail_server({}) as (inbox, mail), dispatching(store, duty, email=mail) as dispatcher:
        dispatcher.observe(a_site_report())
        [(_, message)] = wait_for(lambda: inbox)
    [page] = message.iter_attachments()
    assert (page.get_filename(), page.get_content()) == ("dam-e1.html", "<p>Đập</p>")
    assert "<p>" not in repr(store.deliveries("e1"))


def test_telegram_is_left_alone_as_long_as_it_asks_and_a_moved_group_is_followed(store):
    chat = Subscriber("chat", telegram="-100", sites=("*",))
    with Receiver() as api:
        api.script = [
            (429, {"ok": False, "error_code": 429, "parameters": {"retry_after": 1}}),
            (400, {"ok": False, "error_code": 400, "parameters": {"migrate_to_chat_id": -(2**40)}}),
        ]
        with dispatching(store, chat, telegram=TelegramSettings("1:A", api.url)) as dispatcher:
            dispatcher.observe(fresh_alarm())
            wait_for(lambda: any(d.attempts for d in store.deliveries("e1")))
            dispatcher.observe(fresh_alarm(site="town"))  # a new notice must wait too
            wait_for(api.accepted)
            dispatcher.observe(fresh_alarm(sequence=2, level="cancel"))
            wait_for(lambda: len(api.accepted()) == 2)
            [fault] = dispatcher.faults()
    chats = [json.loads(post.body)["chat_id"] for post in api.posts]
    assert chats == ["-100", "-100", str(-(2**40)), str(-(2**40))]
    assert api.posts[1].at - api.posts[0].at >= 1 and api.posts[3].at - api.posts[2].at >= 1
    assert (fault.kind, fault.cause) == ("chat", str(-(2**40)))


def test_zalo_may_refuse_under_a_200_and_takes_2000_characters(store):
    person = Subscriber("person", zalo="6ede9afa66b88fe6", sites=("*",))
    with Receiver() as api:
        api.script = [(200, {"ok": False, "error_code": 408}), (200, {"ok": True})]
        with dispatching(store, person, zalo=ZaloSettings("12:ab", api.url)) as dispatcher:
            dispatcher.lead(False)
            for n in range(150):
                dispatcher.observe(fresh_alarm(site=f"đập-số-{n}"))
            dispatcher.lead(True)
            wait_for(lambda: any(d.state == "sent" for d in store.deliveries("e1")))
            api.script = [(200, {"ok": False, "error_code": 401})]
            dispatcher.observe(fresh_alarm(event_id="e2"))
            [failed] = wait_for(lambda: [d for d in store.deliveries("e2") if d.state == "failed"])
    body = json.loads(api.posts[1].body)
    assert (api.posts[1].path, body["chat_id"]) == ("/bot12:ab/sendMessage", "6ede9afa66b88fe6")
    assert len(body["text"]) <= 2000 and "Cúi thấp" in body["text"] and len(api.posts) == 3
    assert failed.error == "HTTP 401: check the token"


def test_apprise_carries_a_notice_and_a_bad_url_is_refused_without_being_shown(store):
    with Receiver() as service:
        url = service.url.replace("http", "json")
        service.script = [(500, None)]
        with dispatching(store, Subscriber("room", apprise=url, sites=("dam",))) as dispatcher:
            dispatcher.observe(fresh_alarm())
            [told] = wait_for(service.accepted)
    assert "BÁO ĐỘNG" in told["title"] and "Đăk Đrinh" in told["message"]
    wrong = Subscriber("room", apprise="nosuch://hunter2@127.0.0.1", sites=("dam",))
    with pytest.raises(InputError, match="apprise URL of 'room'") as refusal:
        check_channels(DeliverySettings(subscribers=(wrong,)))
    assert "hunter2" not in str(refusal.value)


def test_sms_goes_by_the_gateway_and_by_the_modem_when_that_is_down(store):
    duty = Subscriber("duty", sms="+84 (0)91 234-5678", sites=("*",))
    with Receiver() as gateway, FakeModem() as modem:
        sms = SmsSettings(gateway.url.replace("http", "json") + "/?:to={number}", modem.port)
        with dispatching(store, duty, sms=sms) as dispatcher:
            dispatcher.observe(fresh_alarm())
            [first] = wait_for(gateway.accepted)
            gateway.status = 503
            for count, event_id in enumerate(("e2", "e3"), 1):
                dispatcher.observe(fresh_alarm(event_id=event_id))
                wait_for(lambda count=count: len(modem.messages()) == count)
    assert first["to"] == "84912345678" and "Đập Thượng Kon Tum" in first["message"]
    assert len(gateway.posts) == 2  # the third did not wait for it to fail again
    number, text = modem.messages()[0]
    assert number == "+84912345678" and "BÁO ĐỘNG động đất" in text and "Đăk Đrinh" in text
