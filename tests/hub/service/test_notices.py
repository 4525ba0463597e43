"""A running hub's messages: a lone siren, its escalation, a restart and a lost broker."""

import time

from baotin_edge.wire.messages import OnsiteAlarm
from baotin_hub.inventory.station import Station
from baotin_hub.settings.delivery import DeliverySettings, SmsSettings, Subscriber, TelegramSettings
from baotin_hub.settings.sites import HubSite
from baotin_hub.store.actions import AcknowledgeSite
from tests.support.broker import Listener, mosquitto, wait_for
from tests.support.hub import RunningHub
from tests.support.modem import FakeModem
from tests.support.receivers import Receiver

SITES = (HubSite("dam", 14.70, 108.25, "Đập Thượng"), HubSite("weir", 14.9, 108.3, "Đập Dưới"))
BOXES = tuple(Station(f"XX.{site.id.upper()}", site.latitude, site.longitude) for site in SITES)


def test_a_siren_is_told_escalated_and_not_repeated_and_a_lost_broker_is_named(tmp_path):
    with Receiver() as bot, FakeModem() as modem, mosquitto() as broker:
        duty = Subscriber(
            "duty",
            telegram="7",
            sites=("*",),
            station_health=True,
            escalate_to="chief",
            language="en",
        )
        delivery = DeliverySettings(
            subscribers=(duty, Subscriber("chief", sms="+84912345678")),
            telegram=TelegramSettings("1:A", bot.url),
            sms=SmsSettings(modem=modem.port),
            acknowledge_within_s=1,
            fault_after_s=2,
        )

        def subjects():
            return [body["text"].partition("\n")[0] for body in bot.accepted()]

        def sent(store):
            return [d.kind for d in store.outbox(0) if d.sent_at and d.event_id]

        hub = RunningHub(tmp_path, broker, network=BOXES, sites=SITES, delivery=delivery)
        with hub, Listener(broker) as box:
            now = time.time()
            box.send(OnsiteAlarm("XX.DAM", now, now + 300, "warning", "pga", 45.0))
            [(_, passed_on)] = wait_for(modem.messages)
            assert (
                "CHƯA AI BÁO ĐÃ NHẬN" in passed_on and "đo được cấp VI tại Đập Thượng" in passed_on
            )
            wait_for(lambda: hub.read(sent) == ["onsite", "escalation"])
            hub.stop()
            hub.start()
            [siren] = hub.read(lambda store: store.sirens(lone=True))
            wait_for(lambda: len(hub.logs("the background tasks are running")) == 2)
            hub.act(AcknowledgeSite(siren.event_id, "dam"))
            box.send(OnsiteAlarm("XX.DAM", now + 1, now + 301, "warning", "pga", 50.0))
            wait_for(lambda: hub.read(lambda store: store.sirens())[0].pga_gal == 50)
            broker.stop()
            wait_for(lambda: any("no link to the MQTT broker" in text for text in subjects()))
            assert len(hub.read(lambda store: store.sirens())) == len(hub.logs("siren")) == 1
        alarms = [text for text in subjects() if "WARNING" in text]
        assert [text.partition(" (")[0] for text in alarms] == [
            "On-site WARNING: Đập Thượng, measured intensity VI"
        ]
        assert len(modem.messages()) == 1 and not any("silent" in text for text in subjects())
