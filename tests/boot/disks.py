"""The guest's disks. All that does not depend on the present source is built once, and cached."""

import contextlib
import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import tomllib
from pathlib import Path

HERE = Path(__file__).resolve().parent
SOURCE = HERE.parent.parent
CACHE = Path(os.environ.get("BAOTIN_BOOT_CACHE") or Path.home() / ".cache/baotin/boot-check")
RELEASES = ("4e89773", "36c4421")
PACKAGES = (
    "systemd-sysv,systemd-container,udev,dbus,kmod,tiny-initramfs,linux-image-cloud-amd64,"
    "e2fsprogs,procps,adduser,sudo,ca-certificates,python3-venv,mosquitto,chrony,curl,jq"
)
# What pip is told wherever it would use the network.
OFFLINE = "export PIP_NO_INDEX=1 PIP_FIND_LINKS=/check/wheels PIP_DISABLE_PIP_VERSION_CHECK=1"
PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin"
HUB_LIBRARIES = """
    python3 -m venv /opt/baotin
    /opt/baotin/bin/pip install '/check/source[study]'
    /opt/baotin/bin/pip uninstall --yes baotin
"""
BOX_FROM_SOURCE = "/check/source/hardware/install.sh"
_BUILDING = threading.RLock()


class Failure(Exception):
    pass


def run(*words, **options):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)
    if done.returncode:
        raise Failure(f"{words[0]} failed:\n{done.stdout[-3000:]}{done.stderr[-3000:]}")
    return done.stdout


def cached(name, build):
    """`build` writes the path that it is given, which gets its name only once it is whole."""
    with _BUILDING:
        if not (path := CACHE / name).exists():
            print(f"Building {path}", flush=True)
            run("rm", "-rf", "--one-file-system", draft := CACHE / f"{name}.new")
            build(draft)
            draft.rename(path)
    return path


def bootstrap(folder, *options):
    trimmed = [f"--dpkgopt=path-exclude=/usr/share/{part}/*" for part in ("man", "doc", "locale")]
    run("mmdebstrap", "--quiet", *trimmed, *options, "bookworm", folder)


def debian():
    return cached("debian", lambda to: bootstrap(to, "--variant=apt", f"--include={PACKAGES}"))


def kernel():
    [path] = debian().glob("boot/vmlinuz-*")
    return path


def wheelhouse(pyproject):
    """The wheels that a hub of this version needs, and those that build it."""
    table = tomllib.loads(pyproject)
    needs = [*table["build-system"]["requires"], *table["project"]["dependencies"]]
    extras = table["project"]["optional-dependencies"]
    needs += [need for need in extras["hub"] + extras["study"] if not need.startswith("baotin")]
    pip = (sys.executable, "-m", "pip", "wheel", "--wheel-dir")
    return cached(f"wheels-{digest(' '.join(needs))}", lambda to: run(*pip, to, *needs))


def digest(text):
    return hashlib.sha256(text.encode()).hexdigest()[:8]


def image(folder, path, size):
    run("mke2fs", "-q", "-t", "ext4", "-d", folder, path, size)
    return path


def copy(disk, path):
    run("cp", "--sparse=always", disk, path)
    return path


def inside(disk, supplies, script):
    """Runs a script in a disk's system at the host's own speed, with `supplies` at /check.

    Like the guest, it has no network. Its mounts end with it.
    """
    enter = """
        mount -o loop "$1" "$0"
        mkdir -p "$0/check"
        mount -o bind,ro "$2" "$0/check"
        mount -t proc proc "$0/proc"
        chroot "$0" sh -ec "$3"
        umount --recursive "$0"
    """
    environment = {"PATH": PATH, "LANG": "C.UTF-8", "HOME": "/root", "SYSTEMD_OFFLINE": "1"}
    with tempfile.TemporaryDirectory() as root:
        words = ("sh", "-ec", enter, root, disk, supplies, f"{OFFLINE}\n{script}")
        return run("unshare", "--mount", "--net", *words, env=environment)


def fresh(role):
    """Debian without Baotin. The hub's has the last release's libraries, to save minutes."""

    def build(disk):
        with release_supplies(RELEASES[-1]) as supplies:
            inside(image(debian(), disk, "3G"), supplies, f"sh /check/guest/prepare.sh {role}")
            if role == "hub":
                inside(disk, supplies, HUB_LIBRARIES)

    return cached(f"{role}-fresh-{recipe()}.img", build)


def released(role, commit):
    """A hub or a box, installed by that release's own manual."""

    def build(disk):
        script = "sh -e /check/guest/released-hub.sh" if role == "hub" else BOX_FROM_SOURCE
        with release_supplies(commit) as supplies:
            inside(copy(fresh(role), disk), supplies, script)

    return cached(f"{role}-{commit}-{recipe('released-hub.sh')}.img", build)


def recipe(*more):
    return digest("".join((HERE / "guest" / name).read_text() for name in ("prepare.sh", *more)))


@contextlib.contextmanager
def release_supplies(commit):
    with tempfile.TemporaryDirectory(dir=CACHE) as work:
        (source := Path(work, "source")).mkdir()
        run("sh", "-c", 'git archive "$0" | tar -x -C "$1"', commit, source, cwd=SOURCE)
        add_tools(Path(work), run("git", "show", f"{RELEASES[-1]}:pyproject.toml", cwd=SOURCE))
        yield work


def add_tools(folder, pyproject):
    run("cp", "-al", wheelhouse(pyproject), folder / "wheels")
    shutil.copytree(HERE / "guest", folder / "guest")
    folder.chmod(0o755)


def bundle(machine, work):
    """The unpacked bundle of the present source."""
    if not (folder := work / f"bundle-{machine}").exists():
        run(sys.executable, SOURCE / "hardware/bundle.py", "--machine", machine, "--out", work)
        [path] = work.glob(f"baotin-box-*-{machine}.tar")
        folder.mkdir()
        run("tar", "-xf", path, "-C", folder, "--strip-components=1")
    return folder


def present_supplies(work):
    """The folder that the guest has at /check: the present source, its wheels and its bundle."""
    folder = work / "check"
    for name in run("git", "ls-files", "-z", cwd=SOURCE).split("\0"):
        if (SOURCE / name).is_file():
            (folder / "source" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(SOURCE / name, folder / "source" / name)
    add_tools(folder, (SOURCE / "pyproject.toml").read_text("utf-8"))
    run("cp", "-al", bundle("x86_64", work), folder / "bundle")
    compile_here = (sys.executable, "-m", "compileall", "-q", "-s", folder, "-p", "/check")
    run(*compile_here, folder / "source/edge", folder / "source/sim/baotin_sim/virtual")
    image(folder, folder.with_suffix(".img"), "1G")
    return folder
