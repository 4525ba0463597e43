"""The `baotin-hub` command."""

from collections.abc import Sequence

from baotin_edge.verbs import dispatch

VERBS = {
    "setup": "Ask a few questions, set the hub up, and end with a trial message and a drill.",
    "init": "Write a commented settings file.",
    "serve": "Run the hub: locate, size, warn, store and serve the dashboard.",
    "check": "Read the settings, the station list and the map, and say what is wrong.",
    "tell": "Send a subscriber a trial message on each of its channels.",
    "drill": "Start a drill on the running hub, and show whom it reached.",
    "station": "Add, list or revoke stations and their broker credentials.",
    "fleet": "See the boxes, and question, change, restart or upgrade them from afar.",
    "operator": "Add, list or remove the people who may sign in to the dashboard.",
    "backup": "Copy the whole store into one file, or check such a file.",
    "prune": "Drop the records that are older than [retention] allows.",
    "restore": "Fill an empty store from a backup.",
    "upgrade": "Back up the store of an earlier release, and bring it to this one's schema.",
    "calibrate": "Fit magnitude relations, velocity and station terms to past events.",
    "tune": "Choose each station's picker band and threshold from past events and noise.",
    "gateway": "Turn SeedLink, P-Alert, Raspberry Shake and OpenEEW streams into messages.",
    "import-earthworm": "Write settings from the tables of an Earthworm chain.",
    "export": "Write events and their records for SEISAN or SeisComP.",
    "import-reviews": "Take reviewed solutions from Nordic or QuakeML files.",
    "compare": "Set our events beside a catalogue or a folder of .rep files.",
}


def main(argv: Sequence[str] | None = None) -> int:
    description = "The Baotin hub."
    return dispatch("baotin-hub", description, "baotin_hub.commands", VERBS, argv, extra="hub")
