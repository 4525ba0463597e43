"""How often the swarm study is right on simulated swarms: python -m tests.study.measure_swarm"""

from collections import Counter

import numpy as np

from baotin_study.swarm import growth
from baotin_study.swarm.link import find_link
from baotin_study.swarm.movement import movement
from tests.support.swarms import DAY_S, DAYS, START, bursts, following, lake, swarm

END, LEVEL = START + DAYS * DAY_S, lake()


def trend(events):
    return growth.compare(events, START, START, END, 1.0).trend


def moves(events):
    return any(cluster.moves for cluster in movement(events).clusters)


def links(count, keep):
    made = (swarm(seed, keep=keep(seed)) for seed in range(count))
    found = [find_link(events, LEVEL, (START, END), 1.0, []) for events in made]
    return Counter(link.verdict for link in found), found


def main():
    def tripled(day):
        return np.where(day > DAYS - 90, 1, 1 / 3)

    print("steady:", Counter(trend(swarm(seed)) for seed in range(100)))
    print("tripled:", Counter(trend(swarm(seed, keep=tripled)) for seed in range(100)))
    print("still, called moving:", sum(moves(swarm(seed)) for seed in range(100)), "of 100")
    shifts = [movement(swarm(seed, north_km=13)).main.shift_km for seed in range(100)]
    print("13 km, read as:", np.quantile(shifts, (0, 0.05, 0.5, 0.95, 1)).round(1))
    print("no link:", links(60, lambda seed: None)[0])
    print("no link, in bursts:", links(60, bursts)[0])
    verdicts, found = links(30, lambda seed: following(LEVEL, 30))
    held = sum(low <= 30 <= high for low, high in (link.lag_range_days for link in found))
    lags = np.quantile([link.lag_days for link in found], (0, 0.5, 1))
    print("lag of 30 days:", verdicts, lags, f"within its range in {held}")


if __name__ == "__main__":
    main()
