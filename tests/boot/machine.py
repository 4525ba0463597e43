"""A virtual machine with no network card, driven through a shell on a serial port."""

import contextlib
import shlex
import socket
import subprocess
import time

from tests.boot import disks
from tests.boot.disks import Failure

PATIENCE_S = 1500  # of the host's time, for one command
_END = b"\n=== status "
_BOX_ENVIRONMENT = f"export LANG=C.UTF-8 PATH={disks.PATH}:/opt/baotin/bin BAOTIN_PORT=/dev/laptop"
_HUB_SYSTEMD = "$(pgrep --parent $(pgrep --exact systemd-nspawn))"
_BUS = "/root/run/systemd/private"


def expect(condition, complaint):
    if not condition:
        raise Failure(complaint)


class Machine:
    """It is the box, and holds the hub as a container. It works on copies of the two disks."""

    def __init__(self, folder, supplies, box_disk, hub_disk=None):
        self.folder, self.supplies, self._qemu = folder, supplies, None
        (folder / "empty").mkdir(parents=True)
        disks.copy(box_disk, folder / "box")
        if hub_disk:
            # With room to spare, or the hub would report that its disk is nearly full.
            disks.run("resize2fs", "-f", disks.copy(hub_disk, folder / "hub"), "8G")
        else:
            disks.image(folder / "empty", folder / "hub", "8M")
        disks.run("truncate", "--size", "1G", folder / "data")

    def __enter__(self):
        return self

    def __exit__(self, error_type, *_):
        if error_type is Failure and self._qemu and self._qemu.poll() is None:
            with contextlib.suppress(Failure, OSError):  # for commands.log
                self.box("journalctl --no-pager --lines 100")
                self.hub("journalctl --no-pager --lines 100")
        self.cut_power()

    def offline(self, role, script):
        """Runs on a disk while the machine is off: pip takes minutes on the emulated processor."""
        self._log(f"$ {script}")
        self._log(output := disks.inside(self.folder / role, self.supplies, script))
        return output.strip()

    def switch_on(self):
        folder, kernel_words = self.folder, "root=/dev/nvme0n1 ro quiet console=ttyS0"
        kernel_words += " mitigations=off cryptomgr.notests systemd.getty_auto=0"
        options = [
            "-nodefaults -display none -nic none -no-reboot -m 3G -machine q35 -accel tcg",
            "-cpu Nehalem",  # the oldest that NumPy's wheels take
            # The guest's clock counts instructions, a nanosecond each. So the units' real time
            # limits apply, however slow or busy the host is.
            "-icount shift=0 -rtc clock=vm",
            f"-kernel {disks.kernel()} -append '{kernel_words}'",
            f"-drive if=none,id=card,format=raw,file={folder}/box",
            "-device nvme,drive=card,serial=card",  # this kernel needs no initrd for NVMe
            f"-drive if=virtio,format=raw,readonly=on,file={self.supplies}.img",
            *(f"-drive if=virtio,format=raw,file={folder}/{disk}" for disk in ("hub", "data")),
            f"-chardev socket,id=shell,path={folder}/shell,server=on,wait=off",
            "-device virtio-serial -device virtserialport,chardev=shell,name=shell",
            f"-device virtio-rng -serial file:{folder}/console.log",
        ]
        (folder / "shell").unlink(missing_ok=True)
        self._qemu = subprocess.Popen(["qemu-system-x86_64", *shlex.split(" ".join(options))])
        self._shell = socket.socket(socket.AF_UNIX)
        self._shell.settimeout(PATIENCE_S)
        while self._shell.connect_ex(str(self.folder / "shell")):
            if self._qemu.poll() is not None:
                raise Failure("QEMU did not start")
            time.sleep(0.1)
        self.lines = self._shell.makefile("rb")

    def cut_power(self):
        """All that the guest's kernel had not yet written is lost."""
        if self._qemu:
            self._qemu.kill()
            self._qemu.wait()

    def reboot(self):
        self.send("systemctl reboot")
        self._qemu.wait(PATIENCE_S)
        self.switch_on()

    def send(self, script):
        self._log(f"$ {script}")
        script = f"{_BOX_ENVIRONMENT}\n{script}"
        self._shell.sendall(f"sh -ec {shlex.quote(script)} </dev/null; ".encode())
        self._shell.sendall(f"echo '{_END.decode()}'$?\n".encode())

    def box(self, script):
        """What the script printed. It fails at the first command that does."""
        self.send(script)
        heard = b""
        while _END not in heard:
            if not (line := self.lines.readline()):
                raise Failure(f"the machine stopped during: {script}")
            heard += line
        output, _, status = heard.rpartition(_END)
        text = output.decode(errors="replace").strip()
        self._log(text)
        if int(status):
            raise Failure(f"{script}\nended with status {int(status)}:\n{text[-3000:]}")
        return text

    def hub(self, script):
        script = shlex.quote(f"PATH={disks.PATH}\n{script}")
        return self.box(f"nsenter --all --target {_HUB_SYSTEMD} sh -ec {script}")

    def start_hub_machine(self):
        self.box(f"systemctl start check-hub\n{until('test -S /proc/' + _HUB_SYSTEMD + _BUS)}")
        self.hub(until("systemctl is-active basic.target"))

    def _log(self, text):
        with (self.folder / "commands.log").open("a") as log:
            log.write(f"{time.strftime('%X')} {text}\n")


def until(condition, seconds=120):
    """A script that waits, by the guest's clock, for a shell command to succeed."""
    return (
        f"end=$(($(date +%s) + {seconds})); until {{ {condition}; }} >/tmp/until 2>&1; do "
        '[ "$(date +%s)" -lt $end ] || { cat /tmp/until; echo "waited in vain"; exit 1; }; '
        "sleep 1; done"
    )
