"""Each scenario starts a machine of its own, and yields a line for each thing that it has shown."""

import tomllib

from tests.boot import disks, steps
from tests.boot.machine import Machine, expect, until
from tests.boot.steps import api, field

VERSION = tomllib.loads((disks.SOURCE / "pyproject.toml").read_text("utf-8"))["project"]["version"]
POWER_CUTS = 10
SETUP = """
    cd /etc/baotin
    printf 'network,station,latitude,longitude\\nVN,KT01,14.7,108.23\\n' >/root/list.csv
    BAOTIN_ADMIN_PASSWORD='a long password' baotin-hub setup --no-questions --language en \\
        --host localhost --site 'Dam, 14.7, 108.23' --stations /root/list.csv --administrator an
"""
# For each unit: its user, and shell tests that must hold and must fail where its process runs.
RESTRICTIONS = {
    "baotin-edge": ("baotin", ["-w /var/lib/baotin"], ["-w /opt/baotin", "-w /var/tmp"]),
    "baotin-hub": (
        "baotin",
        ["-w /var/lib/baotin", "-w /etc/baotin/hub.toml"],
        ["-w /etc/baotin/broker", "-r /etc/baotin/broker/ca.key", "-r /etc/baotin/logins"],
    ),
    "baotin-gateway": (
        "baotin-gateway",
        ["-w /var/lib/baotin-gateway"],
        ["-r /etc/baotin/hub.toml", "-r /var/lib/baotin", "-r /etc/baotin/broker"],
    ),
}
# The gateway's own program would take the emulated processor many minutes to compile its loops.
IDLE_GATEWAY = """
    mkdir /run/systemd/system/baotin-gateway.service.d
    printf '[Service]\\nType=exec\\nWatchdogSec=0\\nExecStart=\\nExecStart=sleep infinity\\n' \\
        >/run/systemd/system/baotin-gateway.service.d/idle.conf
    systemctl daemon-reload
    systemctl start baotin-gateway
"""


def install(folder, supplies):
    with Machine(folder, supplies, disks.fresh("box"), disks.fresh("hub")) as machine:
        machine.offline("box", steps.BOX_FROM_BUNDLE)
        machine.offline("hub", steps.HUB_FROM_SOURCE)
        machine.switch_on()
        machine.start_hub_machine()
        machine.hub(SETUP)
        steps.await_hub(machine)
        yield "the hub's setup starts Mosquitto and the hub"
        steps.commission(machine, "/etc/baotin/logins/VN.KT01.toml")
        yield "a box from the bundle passes its self-test, over TLS"

        machine.hub(IDLE_GATEWAY)
        for unit in RESTRICTIONS:
            expect_restricted(machine.box if unit == "baotin-edge" else machine.hub, unit)
        yield "the three units run with their restrictions"

        steps.field(machine, "acknowledge")  # the drill that ended setup may still hold the relay
        confirmations = f"sh /check/guest/api.sh events/{steps.drill(machine)}/confirmations"
        machine.box(until(f"{confirmations} | jq --exit-status '.. | .closed_at? // empty'"))
        yield "a drill closes a relay, and the hub hears of it"

        machine.box("systemctl kill --signal STOP baotin-edge")
        machine.box(until("systemctl show --property NRestarts baotin-edge | grep =1"))
        steps.await_node(machine)
        machine.box("journalctl --unit baotin-edge | grep 'Watchdog timeout'")
        machine.box("journalctl --unit baotin-edge | grep 'Released GPIO'")
        yield "the watchdog restarts a hung node, and its relays are released"

        machine.box(until("baotin-field status"))
        yield f"a power cut loses none of the hub's {steps.cut_hub(machine)} acknowledged actions"


def expect_restricted(run, unit):
    user, allowed, denied = RESTRICTIONS[unit]
    pid = run(f"systemctl show --value --property MainPID {unit}")
    expect(run(f"stat --format %U /proc/{pid}") == user, f"{unit} does not run as {user}")
    run(f"grep 'NoNewPrivs:.1' /proc/{pid}/status")
    there = f"nsenter --mount --target {pid} setpriv --reuid {user} --regid {user} --init-groups"
    tests = [*allowed, *(f"! {test}" for test in denied)]
    run("\n".join(["set -x", *(f"{there} test {test}" for test in tests)]))


def power_cuts(folder, supplies):
    with Machine(folder, supplies, disks.fresh("box")) as machine:
        machine.offline("box", steps.BOX_FROM_BUNDLE)
        machine.switch_on()
        steps.await_node(machine)
        field(machine, "set station VN.KT01 relays.chip virtual")
        steps.make_read_only(machine, "baotin-read-only")
        changes = 0
        for cut in range(1, POWER_CUTS + 1):
            steps.expect_system_unwritten(machine)
            acknowledged, _ = steps.cut_while_writing(machine, 1000 * cut)
            changes += len(acknowledged)
            machine.switch_on()
            steps.await_node(machine)
            saved = steps.saved_settings(machine)
            kept, last = saved["relays"]["watch"]["hold_s"], acknowledged[-1]
            expect(
                kept in (last, last + 1), f"cut {cut} left {kept}, after {last} was acknowledged"
            )
        problems = field(machine, "status")["problems"]
        expect(not {"settings", "disk", "worker"} & problems.keys(), f"after the cuts: {problems}")
        yield f"{POWER_CUTS} power cuts lose none of a box's {changes} acknowledged changes"
        yield "its read-only system is never written"

        machine.cut_power()
        disks.run("wipefs", "--all", folder / "data")
        machine.switch_on()
        steps.await_node(machine)
        machine.box(until("baotin-field --json status | jq -e '.sensor.ok and .problems.disk'"))
        expect(field(machine, "status")["station"] == "VN.KT01", "the spare settings are not used")
        yield "without its data partition the box runs on, and says that its disk has failed"

        machine.box("baotin-read-only off")
        fstab = machine.box("cat /etc/fstab")
        expect("x-baotin" not in fstab and "/var/lib/baotin" in fstab, f"after off: {fstab}")


def upgrade(folder, supplies, release):
    """The hub goes first, as the manual says. Only the later release can be upgraded from afar."""
    from_afar = release != disks.RELEASES[0]
    old_disks = (disks.released(role, release) for role in ("box", "hub"))
    with Machine(folder, supplies, *old_disks) as machine:
        machine.offline("hub", steps.HUB_FROM_SOURCE)
        machine.switch_on()
        if from_afar:
            steps.make_read_only(machine, "/check/bundle/hardware/read-only.sh")
        machine.start_hub_machine()
        steps.await_hub(machine)
        expect("operator_added" in str(api(machine, "log")), "the old store's log is gone")
        yield "the upgraded hub starts on the old settings and store"
        steps.commission(machine, "/root/VN.KT01.toml")
        steps.drill(machine)
        yield "the old box obeys the new hub"

        if from_afar:
            field(machine, "set orders.quiet_s 0 orders.probation_s 5")
        before = steps.saved_settings(machine)
        if from_afar:
            machine.hub(
                "cd /etc/baotin; baotin-hub fleet upgrade /check/bundle/wheels/baotin-* --all"
            )
            steps.expect_system_unwritten(machine)
        else:
            machine.box(steps.BOX_FROM_BUNDLE)
        machine.box(until("baotin-field selftest"))
        expect(field(machine, "status")["version"] == VERSION, "the old version still runs")
        expect(steps.saved_settings(machine) == before, "the box's settings have changed")
        steps.drill(machine)
        how = "the hub's order, on a read-only system" if from_afar else "the bundle"
        yield f"the box is upgraded by {how}, keeps its settings, and obeys"
        yield f"a power cut loses none of the hub's {steps.cut_hub(machine)} acknowledged actions"
