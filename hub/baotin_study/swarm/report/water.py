"""A reservoir in plain words: its state, its level, and whether the earthquakes follow it."""

from baotin_edge.times import DAY_S
from baotin_hub.settings.reservoirs import Reservoir
from baotin_hub.store.subjects.reservoirs import ReservoirState
from baotin_study.swarm.link import FEWEST_EVENTS, FEWEST_WEEKS, Correlation, Link
from baotin_study.swarm.report.voice import Finding, Voice
from baotin_study.swarm.study import LakeStudy, Study

COLOURS = {"green": ("XANH", "GREEN"), "amber": ("VÀNG", "AMBER"), "red": ("ĐỎ", "RED")}
_STALE_DAYS = 14
_YEAR_S = 365 * DAY_S
_MOST_CHANGES = 8
_CHANCE_P = 0.05
_TRENDS = {
    "rising": (" Tần suất ở đây đang tăng.", " The rate here has risen."),
    "falling": (" Tần suất ở đây đang giảm.", " The rate here has fallen."),
}


def lake_name(found: LakeStudy, say: Voice) -> str:
    return found.lake.name or say("Hồ chứa", "The reservoir")


def of_lake(study: Study, found: LakeStudy, say: Voice) -> list[Finding]:
    name, reservoir = lake_name(found, say), found.lake.reservoir
    question = say("động đất có theo mực nước không?", "do the earthquakes follow the water?")
    details = [_near(found, say), *_levels(study, found, say)]
    if link := found.link:
        answer = _verdict(link, say)
        details += [*_evidence(link, say), _limits(link, say)]
    elif not len(found.lake.level.time):
        answer = say("Chưa có số liệu mực nước.", "No water levels have been given.")
    else:
        answer = say(
            f"Chưa thể kiểm tra. Cần ít nhất {FEWEST_WEEKS} tuần có số liệu mực nước thay đổi, "
            f"với {FEWEST_EVENTS} trận động đất trong các tuần đó.",
            f"This cannot be tested yet. It takes {FEWEST_WEEKS} weeks of a changing level, "
            f"with {FEWEST_EVENTS} earthquakes in those weeks.",
        )
    findings = [Finding(f"{name}: {question}", answer, details)]
    if reservoir and (state := found.state):
        changes = [one for one in found.lake.states if study.start <= one.time < study.end]
        listed = (
            f"{say(*COLOURS[c.colour])} {say.minute(c.time)}" for c in changes[-_MOST_CHANGES:]
        )
        history = say("Các lần đổi trạng thái gần nhất: ", "Its latest changes: ") + "; ".join(
            listed
        )
        question = say("trạng thái vào cuối kỳ?", "what is its state at the period's end?")
        recorded = say(
            "Trạng thái chỉ tính các trận đã ghi được; nó không phải là đánh giá an toàn đập.",
            "The state counts only what was recorded. It is no judgement of the dam's safety.",
        )
        details = [thresholds(reservoir, say), recorded, *([f"{history}."] if changes else [])]
        answer = f"{say(*COLOURS[state.colour])}. {state_cause(reservoir, state, say)}"
        findings.insert(0, Finding(f"{name}: {question}", answer, details, state.colour))
    return findings


def state_cause(reservoir: Reservoir, state: ReservoirState, say: Voice) -> str:
    count, least = say.earthquakes(state.count), reservoir.count_from_magnitude
    if least is not None:
        count += say(f" từ M{least:.1f} trở lên", f" of M{least:.1f} or more")
    days, reach = f"{reservoir.state_days:g}", f"{reservoir.radius_km:g} km"
    text = say(
        f"Trong {days} ngày đến {say.minute(state.time)}, ghi nhận {count} trong vòng {reach}.",
        f"The {days} days to {say.minute(state.time)} had {count} within {reach}.",
    )
    if (largest := state.largest) is None:
        return text
    return text + say(f" Trận lớn nhất là M{largest:.1f}.", f" The largest was M{largest:.1f}.")


def thresholds(reservoir: Reservoir, say: Voice) -> str:
    rules = []
    for colour, magnitude, count in (
        ("amber", reservoir.amber_magnitude, reservoir.amber_count),
        ("red", reservoir.red_magnitude, reservoir.red_count),
    ):
        limits = [] if magnitude is None else [f"M{magnitude:.1f}"]
        limits += [] if count is None else [say.earthquakes(count)]
        if limits:
            either = say(" hoặc ", " or ").join(limits)
            rules.append(f"{say(*COLOURS[colour]).lower()} {say('từ', 'from')} {either}")
    return say("Ngưỡng do chủ hồ đặt: ", "The owner's thresholds: ") + f"{'; '.join(rules)}."


def _near(found: LakeStudy, say: Voice) -> str:
    activity, reservoir = found.activity, found.lake.reservoir
    if not reservoir:
        return say(
            "Chưa cho vị trí của hồ, nên mọi trận động đất đều được so với mực nước của nó.",
            "Its position was not given, so every earthquake is set against its level.",
        )
    count, reach = say.earthquakes(len(activity.events)), f"{reservoir.radius_km:g} km"
    text = say(f"Trong kỳ có {count} trong vòng {reach}", f"The period had {count} within {reach}")
    if activity.largest:
        text += say(", lớn nhất ", ", up to ") + f"M{activity.largest.magnitude:.1f}"
    trend = activity.comparison.trend if activity.comparison else ""
    return f"{text}.{say(*_TRENDS.get(trend, ('', '')))}"


def _levels(study: Study, found: LakeStudy, say: Voice) -> list[str]:
    time, level_m = found.lake.level.time, found.lake.level.level_m
    time, level_m = time[time < study.end], level_m[time < study.end]
    during, before, lines = level_m[time >= study.start], level_m[time < study.start], []
    if len(during):
        low, high = f"{during.min():.2f}", f"{during.max():.2f} m"
        text = say(f"Mực nước từ {low} đến {high}.", f"The level was between {low} and {high}.")
        # At Koyna this mattered more than the level itself (doi:10.1007/s00024-009-0012-5).
        if study.start - time[0] >= _YEAR_S and during.max() > before.max():
            text += say(
                f" Mực nước đã vượt mức cao nhất ghi được trước đó, {before.max():.2f} m.",
                f" It passed the highest level on record before, {before.max():.2f} m.",
            )
        lines.append(text)
    if len(time) and study.end - time[-1] > _STALE_DAYS * DAY_S:
        day = say.day(time[-1])
        lines.append(
            say(f"Không có số liệu mực nước sau {day}.", f"No level was given after {day}.")
        )
    return lines


def _verdict(link: Link, say: Voice) -> str:
    if link.verdict == "not_shown":
        return say(
            "Chưa thấy mối liên hệ: mức trùng khớp không hơn mức mà ngẫu nhiên thường tạo ra.",
            "No link is shown: the match is no better than chance often gives.",
        )
    if link.verdict == "likely":
        return f"{say('Rất có thể.', 'Very likely.')} {_pattern(link, say)}"
    return say(
        f"Có dấu hiệu, nhưng chưa đủ để khẳng định. {_pattern(link, say)} "
        "Ngẫu nhiên đôi khi cũng tạo ra điều này.",
        f"There is a hint, but no proof. {_pattern(link, say)} Chance sometimes does the same.",
    )


def _pattern(link: Link, say: Voice) -> str:
    """Of the level itself, unless it explains nothing and one of the others does."""
    if link.p >= _CHANCE_P and link.change.p < min(link.p, link.pressure.p):
        if link.change.r < 0:
            return say("Động đất nhiều hơn khi nước rút.", "There are more as the level falls.")
        return say("Động đất nhiều hơn khi nước dâng.", "There are more as the level rises.")
    if link.p >= _CHANCE_P and link.pressure.p < link.p:
        return say(
            "Động đất nhiều hơn khi áp suất nước lỗ rỗng dưới sâu cao.",
            "There are more when the pore pressure at depth is high.",
        )
    if link.r < 0:
        return say(
            "Động đất ít hơn khi nước cao và nhiều hơn khi nước thấp.",
            "There are fewer earthquakes at high water, and more at low water.",
        )
    lag, (low, high) = link.lag_days, link.lag_range_days
    return say(
        f"Động đất nhiều hơn vào khoảng {lag} ngày sau khi nước cao ({low} đến {high} ngày).",
        f"There are more earthquakes about {lag} days after high water ({low} to {high} days).",
    )


def _evidence(link: Link, say: Voice) -> list[str]:
    def figures(of: Link | Correlation) -> str:
        return f"r = {of.r:.2f}, p = {of.p:.3f}"

    share, least = say.percent(link.p_any), f"M{link.from_magnitude:.1f}"
    change = link.change
    depth = f"{link.depth_km:.0f} km, D = {link.diffusivity_m2_s:g} m²/s"
    return [
        say(
            f"Phép thử dùng {link.weeks} tuần số liệu từ {least} trở lên. Trong các danh mục giả "
            f"lập cũng dồn cụm như vậy nhưng không liên quan gì đến hồ, {share} khớp tốt như thế.",
            f"The test used {link.weeks} weeks of the record, from {least} up. Of made-up "
            f"catalogues that cluster as much but ignore the lake, {share} match it as well.",
        ),
        say(
            f"Tương quan với mực nước (trễ {link.lag_days} ngày): {figures(link)}. "
            f"Với tốc độ thay đổi mực nước (trễ {change.lag_days} ngày): {figures(change)}. "
            f"Với áp suất lỗ rỗng (sâu {depth}): {figures(link.pressure)}.",
            f"Correlation with the level ({link.lag_days} days earlier): {figures(link)}. "
            f"With its rate of change ({change.lag_days} days earlier): {figures(change)}. "
            f"With the pore pressure (at {depth}): {figures(link.pressure)}.",
        ),
    ]


def _limits(link: Link, say: Voice) -> str:
    if link.verdict == "not_shown":
        return say(
            "Điều này không chứng minh hồ không gây động đất: việc tích nước có thể đã khởi phát "
            "chuỗi động đất, và một mối liên hệ yếu cần nhiều năm số liệu mới thấy được.",
            "This does not show that the lake is not the cause: its filling may have started the "
            "swarm, and a weak link takes years of record to see.",
        )
    return say(
        "Trùng khớp chưa phải là nguyên nhân: mưa, các hồ lân cận và nhiễu ở trạm cũng thay đổi "
        "theo mùa. Kết quả này không cho biết mực nước nào là an toàn.",
        "A match is not a cause: rain, nearby lakes and the stations' noise follow the seasons "
        "too. The result does not tell which level is safe.",
    )
