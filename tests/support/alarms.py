"""Alarm messages with ordinary values."""

from baotin_edge.wire.messages import OnsiteAlarm, RegionalAlarm


def regional(at=1000.0, level="warning", sequence=1, event="e1", mode="live", site="dam", gal=40.0):
    return RegionalAlarm(site, event, sequence, level, mode, at, at + 60, 6, gal, 4.0)


def onsite(level="warning", gal=40.0, at=1000.0, mode="live"):
    return OnsiteAlarm("VN.KT01", at, at + 30, level, "pga", gal, mode)
