import subprocess
import sys

from baotin_sim.interrupts import tied

SLEEP = "import time; time.sleep(200)"


def test_a_tied_process_ends_when_its_owner_is_killed_and_not_otherwise():
    with subprocess.Popen([sys.executable, "-c", SLEEP]) as child:
        try:
            with tied(child.pid):
                pass
            script = (
                "import os; from baotin_sim.interrupts import tied\n"
                f"with tied({child.pid}): print(flush=True); input(); os._exit(9)"
            )
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            with subprocess.Popen([sys.executable, "-c", script], **pipes) as owner:
                owner.stdout.readline()
                assert child.poll() is None
                owner.communicate(b"\n")
            assert child.wait(60) < 0
        finally:
            child.kill()
