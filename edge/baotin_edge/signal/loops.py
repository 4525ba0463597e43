"""The loops that visit every sample.

Each is written once. A node runs them as they stand, on lists; after `use_compiled` Numba runs
the same source on arrays, with the same operations in the same order, so the results are equal
to the last bit. Keep them to what Numba takes: numbers, tuples and indexing.
"""

import math
from collections.abc import Callable
from typing import Any

# The long average stays within this factor of the coda average, so that it neither lags a
# rising coda nor stays deaf after strong shaking.
CODA_SLACK = 1.5
ENERGY_FLOOR, TINY = 1e-30, 1e-300
SHORTEST_SPLIT = 3  # samples before a change point
# Loading Numba takes about as long as the plain loops need for this many samples.
COMPILE_FROM_SAMPLES = 100_000
FLAT_TOP_COUNTS = 2**14  # three equal samples this far from rest are clipped
CLIPPED, REVIVED = 1, 2  # the marks that a sample may get
Triple = tuple[float, float, float]

compiled: dict[Callable[..., Any], Callable[..., Any]] = {}


def use_compiled(samples: float = float("inf")) -> None:
    """For servers: compile the loops for this whole process, if `samples` of work repay it."""
    if compiled or samples < COMPILE_FROM_SAMPLES:
        return
    from numba import njit
    from numba.extending import register_jitable

    register_jitable(run_squares)  # so that `run_spans` can call it
    rows, triple, kinds = "f8[:, :]", "UniTuple(f8, 3)", ("f8", "c16")
    past = f"Tuple(({triple}, {triple}, i8))"
    signatures: dict[Callable[..., Any], str | list[str]] = {
        run_intake: f"Tuple((b1, {past}))"
        f"(f8[:, ::1], {triple}, {triple}, f8, i8, {past}, f8[:], f8[:], f8[:], u1[::1])",
        run_sections: f"void(i8[:, ::1], f8[:, ::1], f8[:, ::1], {rows}, {rows}, {rows})",
        run_sta_lta: f"Tuple((i8, {triple}))"
        f"(f8[::1], i8, i8, {triple}, {triple}, i8, i8, f8, f8, b1)",
        run_squares: [f"Tuple((i8, f8, f8))({kind}[:, ::1], i8, i8, i8, f8, b1)" for kind in kinds],
        run_spans: "void(f8[:, ::1], c16[:, ::1], i8[:, ::1], i8, i8, f8[::1])",
        run_change_point: [f"i8({kind}[::1], i8)" for kind in kinds],
        run_statistics: [f"Tuple((c16, f8, f8, f8, i8))({kind}[::1])" for kind in kinds],
    }
    for loop, signature in signatures.items():
        try:
            compiled[loop] = njit(signature, cache=True)(loop)
        except (RuntimeError, OSError):  # nowhere to keep the machine code
            compiled[loop] = njit(signature)(loop)


def on_samples(loop: Callable[..., Any], samples: Any, *more: object) -> Any:
    """Run a loop on an array of samples, compiled if it is."""
    fast = compiled.get(loop)
    return fast(samples, *more) if fast else loop(samples.tolist(), *more)


def run_intake(
    counts: Any,
    offsets: Triple,
    scales: Triple,
    clip_counts: float,
    flat: int,
    past: tuple[Triple, Triple, int],
    up: Any,
    north: Any,
    east: Any,
    marks: Any,
) -> tuple[bool, tuple[Triple, Triple, int]]:
    """Counts to physical units. Says whether any sample was marked, and gives the next `past`.

    A sample is clipped past `clip_counts` or on a flat top, and revived if it is the first to
    change after `flat` repeats. `past` holds the last sample, the one before, and the repeats.
    """
    (z1, n1, e1), (z2, n2, e2), repeats = past
    (z0, n0, e0), (z_scale, n_scale, e_scale) = offsets, scales
    z_counts, n_counts, e_counts = counts[0], counts[1], counts[2]
    marked = False
    for i in range(len(up)):
        z, n, e = z_counts[i], n_counts[i], e_counts[i]
        up[i], north[i], east[i] = (z - z0) * z_scale, (n - n0) * n_scale, (e - e0) * e_scale
        if (
            abs(z) >= clip_counts
            or abs(n) >= clip_counts
            or abs(e) >= clip_counts
            or (z == z1 == z2 and abs(z - z0) >= FLAT_TOP_COUNTS)
            or (n == n1 == n2 and abs(n - n0) >= FLAT_TOP_COUNTS)
            or (e == e1 == e2 and abs(e - e0) >= FLAT_TOP_COUNTS)
        ):
            marks[i], marked = CLIPPED, True
        if z == z1 and n == n1 and e == e1:
            repeats += 1
        elif repeats:
            if repeats >= flat:
                marks[i], marked = marks[i] + REVIVED, True
            repeats = 0
        z2, n2, e2 = z1, n1, e1
        z1, n1, e1 = z, n, e
    return marked, ((z1, n1, e1), (z2, n2, e2), repeats)


def run_sections(
    routes: Any, coefficients: Any, states: Any, up: Any, north: Any, east: Any
) -> None:
    """Second-order sections in transposed direct form II, each from one row into another.

    The three axes share a pass, so that the processor has work while each waits for its last sum.
    """
    for k in range(len(routes)):
        source, target = routes[k]
        b0, b1, b2, a1, a2 = coefficients[k]
        state = states[k]
        u1, u2, n1, n2, e1, e2 = state
        up_in, north_in, east_in = up[source], north[source], east[source]
        up_out, north_out, east_out = up[target], north[target], east[target]
        for i in range(len(up_in)):
            x = up_in[i]
            up_out[i] = y = b0 * x + u1
            u1, u2 = u2 + b1 * x - a1 * y, b2 * x - a2 * y
            x = north_in[i]
            north_out[i] = y = b0 * x + n1
            n1, n2 = n2 + b1 * x - a1 * y, b2 * x - a2 * y
            x = east_in[i]
            east_out[i] = y = b0 * x + e1
            e1, e2 = e2 + b1 * x - a1 * y, b2 * x - a2 * y
        state[0], state[1], state[2], state[3], state[4], state[5] = u1, u2, n1, n2, e1, e2


def run_sta_lta(
    energies: Any,
    start: int,
    stop: int,
    averages: Triple,
    gains: Triple,
    delay: int,
    settled_until: int,
    settled_level: float,
    threshold: float,
    lift: bool,
) -> tuple[int, Triple]:
    """The index whose ratio first passes `threshold`, or `stop`, and the averages after it.

    The long and coda averages run `delay` samples behind, and take `settled_level` in place of
    the energies before index `settled_until`.
    """
    sta, lta, level = averages
    short, long, coda = gains
    for i in range(start, stop):
        sta += short * (energies[i] - sta)
        old = (energies[i - delay] if i - delay >= settled_until else settled_level) + ENERGY_FLOOR
        lta += long * (old - lta)
        if coda:
            level += coda * (old - level)
            if lta > level * CODA_SLACK:
                lta = level * CODA_SLACK
            elif lta * CODA_SLACK < level:
                lta = level / CODA_SLACK
        if sta > threshold * lta:
            return i, (sta, lta, level)
        if lift and sta > lta:
            lta = level = sta
    return stop, (sta, lta, level)


def run_squares(
    rows: Any, row: int, start: int, stop: int, limit: float, from_first: bool
) -> tuple[int, float, float]:
    """Of the squared magnitudes before the first above `limit`: their count, largest and sum.

    `from_first` measures each value from the first one, not from zero.
    """
    values, largest, total = rows[row], 0.0, 0.0
    for i in range(start, stop):
        value = values[i] - values[start] if from_first else values[i]
        square = value.real * value.real + value.imag * value.imag
        if square > largest:
            if square > limit:
                return i - start, largest, total
            largest = square
        total += square
    return stop - start, largest, total


def run_spans(vertical: Any, horizontal: Any, spans: Any, start: int, stop: int, out: Any) -> None:
    """`run_squares` for each of `series.Spans`: first all the peaks, then all the mean squares."""
    for k in range(len(spans)):
        part, row, earlier, from_first = spans[k]
        first, is_swing = start - earlier, from_first > 0
        if part:
            count, largest, total = run_squares(horizontal, row, first, stop, math.inf, is_swing)
        else:
            count, largest, total = run_squares(vertical, row, first, stop, math.inf, is_swing)
        out[k], out[len(spans) + k] = math.sqrt(largest), total / count if count else 0.0


def run_change_point(samples: Any, latest: int) -> int:
    """Where the variance rises, no later than index `latest`: the AIC minimum of Maeda (1985)."""
    count, last = len(samples), min(latest, len(samples) - 2)
    if last < SHORTEST_SPLIT:
        return latest
    energies = [value.real * value.real + value.imag * value.imag for value in samples]
    floor, total = 1e-12 * max(energies), 0.0  # keeps the logarithm of silence finite
    for i in range(count):
        total += energies[i] + floor + TINY
        energies[i] = total
    best, least = SHORTEST_SPLIT, math.inf
    for split in range(SHORTEST_SPLIT, last + 1):
        before = energies[split - 1] / split
        after = (total - energies[split - 1]) / (count - split) + TINY
        if after > before:
            aic = split * math.log(before) + (count - split) * math.log(after)
            if aic < least:
                best, least = split, aic
    return best


def run_statistics(samples: Any) -> tuple[complex, float, float, float, int]:
    """The mean and the rms about it; then the rms, the largest and its index, of the steps."""
    count, total = len(samples), 0j
    for value in samples:
        total += value
    mean = complex(total.real / count, total.imag / count)
    spread = steps = largest = 0.0
    sharpest = 0
    for i in range(count):
        off, step = samples[i] - mean, samples[i] - samples[max(i - 1, 0)]
        spread += off.real * off.real + off.imag * off.imag
        square = step.real * step.real + step.imag * step.imag
        steps += square
        if square > largest:
            largest, sharpest = square, i - 1
    usual = math.sqrt(steps / max(count - 1, 1))
    return mean, math.sqrt(spread / count), usual, math.sqrt(largest), sharpest
