"""Changes a setting of the box again and again, and prints each value once it is acknowledged.

With `hub`, it also has the hub log an operator's action each time, and prints that entry's time.
"""

import itertools
import json
import subprocess
import sys

from baotin_field.cable import Cable

MUTE = ("sh", "/check/guest/api.sh", "stations/VN.KT01/mute", '{"muted": false}')

cable = Cable("/dev/laptop", 115_200, timeout_s=30)
for value in itertools.count(int(sys.argv[1])):
    cable.ask("set", "relays.watch.hold_s", str(value))
    print("box", value, flush=True)
    if sys.argv[2:] == ["hub"]:
        print("hub", json.loads(subprocess.check_output(MUTE))["time"], flush=True)
