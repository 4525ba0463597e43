import pytest

from baotin_edge.console.render import render
from baotin_edge.node.selftest import run_checks

GOOD = {
    "problems": {},
    "mode": "live",
    "sites": ["dam"],
    "sensor": {"problem": "", "kind": "pico"},
    "noise": {"ready": True, "noise_gal": 0.13},
    "clock": {"source": "gps", "error_s": 0.0002},
    "gps": {"problem": ""},
    "broker": {
        "host": "hub",
        "port": 8883,
        "tls": True,
        "connected": True,
        "clones": 0,
        "heard": True,
    },
    "hub": {"known": True, "unknown_sites": [], "key_id": "ab"},
    "orders": {"enabled": True, "key_id": "ab"},
    "temperature_c": 51.0,
    "undervoltage": False,
    "relays": {"watch": {"line": "GPIO23"}},
    "disk": {"free_mb": 900, "archive_mb": 1.0, "problem": ""},
}
LEVEL, MOVING = [9.7, 0.3, -0.2], [True] * 3
DOWN = GOOD["broker"] | {"connected": False, "problem": "no"}
LOST = DOWN | {"fault": "lost", "heard": False}


def disputed(error_s):
    return {"clock": {"source": "gps", "error_s": error_s}, "gps": {"problem": "disputed"}}


def two_brokers(best, other):
    return {"broker": best | {"brokers": [other, best]}}


@pytest.mark.parametrize(
    ("changes", "rest", "moving", "failed", "advice"),
    [
        ({}, LEVEL, MOVING, [], "passed"),
        ({}, [4.9, 0, 0], MOVING, ["gravity"], "sensor.gain"),
        ({}, [9.2, 3.4, 0], MOVING, ["tilt"], "20.3°"),
        ({}, [-9.8, 0, 0], MOVING, ["tilt"], "180.0°"),
        ({}, LEVEL, [True, False, True], ["sensor"], "Axis N"),
        ({"sensor": {"problem": "no_device"}}, [0, 0, 0], MOVING, ["sensor"], "cable"),
        ({"noise": {"ready": True, "noise_gal": 2.0}}, None, MOVING, ["noise"], "Bolt"),
        (
            {"clock": {"source": "holdover", "error_s": 0}, "gps": {"problem": "no_pulse"}},
            *(LEVEL, MOVING, ["clock"], "PPS wire"),
        ),
        (
            {"clock": {"source": "system", "error_s": 2}, "gps": None},
            None,
            MOVING,
            ["clock"],
            "NTP",
        ),
        ({"clock": GOOD["clock"] | {"ahead_s": 86_400}}, LEVEL, MOVING, ["clock"], "+86400 s"),
        (disputed(error_s=1), LEVEL, MOVING, [], "disagree"),
        (disputed(error_s=60), LEVEL, MOVING, ["clock"], "disagree"),
        (two_brokers(GOOD["broker"], LOST), LEVEL, MOVING, [], "through the other broker"),
        (two_brokers(LOST, LOST), LEVEL, MOVING, ["broker", "broker"], "modem"),
        ({"broker": DOWN | {"fault": "refused"}}, LEVEL, MOVING, ["broker"], "new credentials"),
        ({"broker": GOOD["broker"] | {"clones": 1}}, LEVEL, MOVING, ["broker"], "cloned"),
        ({"broker": GOOD["broker"] | {"heard": False}}, LEVEL, MOVING, ["broker"], "come back"),
        ({"problems": {"relay": "busy"}}, LEVEL, MOVING, ["relay"], "busy"),
        ({"problems": {"disk": "full"}}, LEVEL, MOVING, ["disk"], "replace"),
        ({"relays": {"watch": {"line": ""}}}, LEVEL, MOVING, ["relay"], "no siren"),
        ({"relays": {}, "sites": []}, LEVEL, MOVING, [], "no siren"),
        ({"hub": None}, LEVEL, MOVING, ["hub"], "does not answer"),
        ({"hub": None, "orders": {"key_id": ""}}, LEVEL, MOVING, [], "does not answer"),
        ({"hub": GOOD["hub"] | {"unknown_sites": ["dan"]}}, LEVEL, MOVING, ["hub"], "no site dan"),
        ({"hub": GOOD["hub"] | {"misplaced_km": 111}}, LEVEL, MOVING, ["hub"], "111 km"),
        ({"hub": GOOD["hub"] | {"key_id": "cd"}}, LEVEL, MOVING, [], "another key"),
        ({"undervoltage": True}, LEVEL, MOVING, ["supply"], "battery"),
        ({"temperature_c": 84.0}, LEVEL, MOVING, [], "shade"),
    ],
)
def test_each_fault_fails_its_own_check_with_advice(changes, rest, moving, failed, advice):
    result = run_checks(GOOD | changes, rest, moving, pin_is_set=True)
    assert [check["name"] for check in result["checks"] if check["result"] == "fail"] == failed
    assert result["passed"] == (not failed)
    assert advice in render("selftest", result, "en")
    assert "{" not in render("selftest", result, "vi")
