"""What the studies add to the hub's dashboard: a seismicity page and a what-if tool."""

from pathlib import Path

from fastapi import APIRouter

from baotin_hub.web.extension import Extension
from baotin_hub.web.job_queue import JobQueue
from baotin_hub.web.link import HubLink
from baotin_study.dashboard import levels, seismicity, swarm, what_if
from baotin_study.swarm.sources import Sources


def extension(link: HubLink) -> Extension:
    router, jobs = APIRouter(), JobQueue()
    sources = Sources(link.settings, link.store)
    for routes in (seismicity, swarm, levels):
        routes.add_routes(router, sources, jobs)
    what_if.add_routes(router, link, jobs)
    return Extension("study", router, Path(__file__).with_name("static"))
