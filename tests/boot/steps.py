"""What a technician and an administrator do, and what they should see."""

import json
import random
import time
import tomllib

from tests.boot.machine import expect, until

BOX_FROM_BUNDLE = "/check/bundle/hardware/install.sh"
HUB_FROM_SOURCE = "/check/source/hub/install.sh"
DATA_DISK = "/dev/vdc"
DRILL = {"latitude": 14.7, "longitude": 108.25, "depth_km": 8, "magnitude": 6}
_ACKNOWLEDGED_BEFORE_A_CUT = 3
_LATEST_CUT_S = 1.0  # of the host's time, in which the box makes a few more changes


def field(machine, words):
    return json.loads(machine.box(f"baotin-field --timeout 60 --json {words} 2>/dev/null"))


def saved_settings(machine):
    """The file itself: were it damaged, the node would run on from its spare copy."""
    return tomllib.loads(machine.box("cat /var/lib/baotin/node.toml"))


def api(machine, path, body=None):
    sent = f"'{json.dumps(body)}'" if body else ""
    return json.loads(machine.box(f"sh /check/guest/api.sh {path} {sent}"))


def await_node(machine):
    """It returns only once the node has told systemd that it is ready."""
    machine.box(until("systemctl is-active baotin-edge && test -e /dev/laptop"))


def await_hub(machine):
    machine.box(until("curl --silent --fail-with-body http://127.0.0.1:8080/healthz"))
    restarts = machine.hub("systemctl show --value --property NRestarts baotin-hub")
    expect(restarts == "0", f"the hub was restarted {restarts} times")


def commission(machine, login):
    """Setup's exit status is its self-test's, which ends with the hub's answer."""
    await_node(machine)
    field(machine, "set relays.chip virtual relays.watch.drills true")
    machine.box(f"cd /tmp; baotin-field setup --yes --wait 30 --credentials /srv/hub{login}")


def drill(machine):
    event_id = api(machine, "drills", DRILL)["target"]
    closed = f"relay watch closed: drill event {event_id}"
    machine.box(until(f"grep '{closed}' /var/lib/baotin/node.toml.log", 60))
    field(machine, "acknowledge")
    return event_id


def make_read_only(machine, script):
    await_node(machine)
    machine.box(f"{script} on {DATA_DISK}")
    machine.reboot()
    await_node(machine)
    expect(
        machine.box("findmnt --noheadings --output OPTIONS /").startswith("ro,"), "/ is writable"
    )
    failed = machine.box("systemctl --failed --no-legend")
    expect(not failed, f"on a read-only system these fail: {failed}")


def expect_system_unwritten(machine):
    sectors = machine.box("cat /sys/block/nvme0n1/stat").split()[6]
    expect(sectors == "0", f"{sectors} sectors of the system's disk were written")


def cut_while_writing(machine, first_value, with_hub=False):
    """The box's values and the hub's log entries that were acknowledged before the power went."""
    machine.send(f"python /check/guest/writer.py {first_value} {'hub' * with_hub}")
    heard = {"box": [], "hub": []}
    for line in machine.lines:  # to its end: the cut closes it
        if not line.endswith(b"\n"):
            break
        who, _, value = line.decode().strip().partition(" ")
        expect(who in heard, f"the writer failed: {line}")
        heard[who].append(value)
        if len(heard["hub" if with_hub else "box"]) == _ACKNOWLEDGED_BEFORE_A_CUT:
            time.sleep(random.Random(first_value).uniform(0, _LATEST_CUT_S))
            machine.cut_power()
    expect(len(heard["box"]) >= _ACKNOWLEDGED_BEFORE_A_CUT, "the machine stopped by itself")
    return [int(value) for value in heard["box"]], heard["hub"]


def cut_hub(machine):
    """Returns how many acknowledged actions the hub's own code then finds in its store."""
    _, acknowledged = cut_while_writing(machine, 100, with_hub=True)
    kept = machine.offline("hub", "/opt/baotin/bin/python /check/guest/read_log.py").split()
    lost = set(acknowledged) - set(kept)
    expect(not lost, f"the hub lost the actions of {sorted(lost)}")
    return len(acknowledged)
