"""What happened, whether it is growing or moving, and what next week may bring, in plain words."""

from baotin_edge.times import DAY_S
from baotin_hub.products.words import direction, position
from baotin_study.swarm import magnitudes
from baotin_study.swarm.growth import Comparison
from baotin_study.swarm.movement import FEWEST_EVENTS, Cluster
from baotin_study.swarm.next_week import NextWeek
from baotin_study.swarm.report.voice import Finding, Voice
from baotin_study.swarm.report.water import of_lake
from baotin_study.swarm.study import Study

_MOST_SILENCES = 3
_WIDE_RANGE = 4  # between the bounds of a ratio of rates
_USUAL_DIFFUSIVITY_M2_S = (0.1, 10.0)
_TRENDS = {
    "rising": (
        "Có. Trong {days} ngày cuối, động đất xảy ra nhiều hơn trước.",
        "Yes. In the last {days} days, earthquakes came more often than before.",
    ),
    "falling": (
        "Không, nếu xét số trận. Trong {days} ngày cuối, động đất xảy ra ít hơn trước.",
        "Not in number. In the last {days} days, earthquakes came less often than before.",
    ),
    "steady": (
        "Trong {days} ngày cuối, chưa thấy thay đổi vượt quá dao động thường có.",
        "The last {days} days show no change beyond this swarm's usual ups and downs.",
    ),
    "unclear": (
        "Chưa thể kết luận: mạng trạm có thể đã ngừng ghi trong một thời gian dài.",
        "This cannot be told: the network may have stopped recording for a long time.",
    ),
}
_METHODS = {
    "running_mean": ("trung bình trượt 30 ngày", "the 30-day running mean"),
    "etas": ("mô hình dư chấn ETAS", "the ETAS model of aftershocks"),
}


def findings(study: Study, say: Voice) -> list[Finding]:
    found = [_summary(study, say), _growing(study, say), _moving(study, say)]
    found += [finding for lake in study.lakes for finding in of_lake(study, lake, say)]
    return found + ([_next_week(study, study.next_week, say)] if study.next_week else [])


def _summary(study: Study, say: Voice) -> Finding:
    question = say("Điều gì đã xảy ra?", "What happened?")
    events, largest = study.activity.events, study.activity.largest
    span, details = say.span(study.start, study.end), []
    if largest:
        count, size = say.earthquakes(len(events)), f"M{largest.magnitude:.1f}"
        answer = say(
            f"Đã ghi nhận {count} {span}. Trận lớn nhất là {size}, lúc {say.minute(largest.time)}.",
            f"The record has {count} {span}. "
            f"The largest was {size}, on {say.minute(largest.time)}.",
        )
        total, factor = (column[-1] for column in magnitudes.summed_moment_nm(events.magnitude))
        one, high = (magnitudes.magnitude_of(moment) for moment in (total, total * factor))
        equal = f"M{one:.1f} ± {max(high - one, 0.1):.1f}"
        details.append(
            say(
                f"Tổng mômen giải phóng tương đương một trận {equal}.",
                f"Together they released the moment of one earthquake of {equal}.",
            )
        )
    else:
        answer = say(
            f"Không ghi nhận trận động đất nào {span}.", f"No earthquake was recorded {span}."
        )
    if (complete := study.mc_found) is not None:
        details.append(
            say(
                f"Danh mục có đủ các trận từ khoảng M{complete:.1f} trở lên; nhiều trận nhỏ hơn bị "
                f"bỏ sót. Tần suất được tính từ M{study.mc:.1f}.",
                f"The record is complete from about M{complete:.1f}; many smaller earthquakes are "
                f"missed. Rates are counted from M{study.mc:.1f}.",
            )
        )
    for gap in study.silences[-_MOST_SILENCES:]:
        span, due = say.span(gap.start, gap.end), f"{gap.expected:.0f}"
        details.append(
            say(
                f"Không có trận nào {span}, trong khi thường có khoảng {due} trận. "
                "Hãy kiểm tra xem mạng trạm khi đó có hoạt động không.",
                f"Nothing was recorded {span}, when about {due} earthquakes were due. "
                "Check whether the network was running then.",
            )
        )
    if study.silences and study.silences[-1].end == study.end:  # it is still going on
        answer += f" {details.pop()}"
    return Finding(question, answer, details)


def _growing(study: Study, say: Voice) -> Finding:
    question = say("Chuỗi động đất có đang mạnh lên không?", "Is the swarm growing?")
    if not (found := study.activity.comparison):
        answer = say("Còn quá ít động đất để kết luận.", "There are too few earthquakes to tell.")
        return Finding(question, answer, [])
    new, old, least = found.recent, found.before, f"M{found.from_magnitude:.1f}"
    recent, before = say.span(new.start, new.end), say.span(old.start, old.end)
    ratio, bounds = _times(found.ratio), (_times(found.low), _times(found.high))
    details = [
        say(
            f"Mỗi tuần có {new.per_week:.1f} trận từ {least} trở lên {recent}, "
            f"so với {old.per_week:.1f} trận {before}.",
            f"There were {new.per_week:.1f} earthquakes a week of {least} or more {recent}, "
            f"against {old.per_week:.1f} {before}.",
        )
    ]
    if new.count and old.count:
        details[0] += say(
            f" Tần suất bằng {ratio} lần trước đó (khoảng tin cậy 95 %: "
            f"{bounds[0]} đến {bounds[1]}).",
            f" That is {ratio} times the earlier rate (95 % range: {bounds[0]} to {bounds[1]}).",
        )
    if found.trend == "steady" and found.high > _WIDE_RANGE * found.low:
        details[0] += say(
            " Khoảng này rộng, nên một thay đổi thật vẫn có thể bị che khuất.",
            " So wide a range could hide a real change.",
        )
    days = max(round((new.end - new.start) / DAY_S), 1)
    answer = say(*_TRENDS[found.trend]).format(days=days)
    halves = study.activity.halves
    if halves and halves.trend in ("rising", "falling"):
        ratio = _times(halves.ratio)
        whole = say(
            f"Tính cả kỳ, tần suất nửa sau bằng {ratio} lần nửa đầu.",
            f"Over the whole period, its second half had {ratio} times the rate of its first.",
        )
        if found.trend == "steady":
            slowly = (
                ("Có, về lâu dài.", "Yes, in the long run.")
                if halves.ratio > 1
                else ("Không, nếu xét số trận.", "Not in number.")
            )
            answer = f"{say(*slowly)} {whole} {answer}"
        else:
            answer += f" {whole}"
    if new.largest is not None and old.largest is not None and new.largest > old.largest:
        answer += say(
            f" Trận M{new.largest:.1f} lớn hơn mọi trận trong thời gian được so sánh "
            f"(lớn nhất M{old.largest:.1f}).",
            f" The M{new.largest:.1f} was larger than any in the time compared with "
            f"(up to M{old.largest:.1f}).",
        )
    answer = f"{answer} {_detection(found, say)}".strip()
    return Finding(question, answer, details + _b_value(study, found, say))


def _times(ratio: float) -> str:
    return f"{ratio:.{2 if ratio < 1 else 1 if ratio < 10 else 0}f}"


def _detection(found: Comparison, say: Voice) -> str:
    if found.detection == "same":
        return ""
    old, new = f"M{found.before.mc:.1f}", f"M{found.recent.mc:.1f}"
    if found.detection == "better":
        return say(
            f"Mạng trạm nay ghi được các trận nhỏ hơn (đủ từ {new}, trước là {old}), "
            "nên chỉ so sánh các trận lớn.",
            f"The network now records smaller earthquakes (complete from {new}, before {old}), "
            "so only the larger ones are compared.",
        )
    return say(
        f"Mạng trạm nay bỏ sót nhiều trận nhỏ hơn (đủ từ {new}, trước là {old}), như khi có trạm "
        "hỏng, nên chỉ so sánh các trận lớn.",
        f"The network now misses more small earthquakes (complete from {new}, before {old}), as "
        "when a station has failed, so only the larger ones are compared.",
    )


def _b_value(study: Study, found: Comparison, say: Voice) -> list[str]:
    new, old = found.recent.b_positive, found.before.b_positive
    if not (b := new if new and old else study.b_positive):
        return []
    text = say("Hệ số b (b-positive) là ", "The b-value (b-positive) is ")
    text += f"{b.value:.2f} ± {b.error:.2f}"
    meaning = say(
        "Hệ số b càng thấp thì tỉ lệ các trận lớn càng cao.",
        "A lower b means a larger share of large earthquakes.",
    )
    if new and old:
        text += say(", trước đó là ", ", and before it was ") + f"{old.value:.2f} ± {old.error:.2f}"
        if abs(new.value - old.value) < 2 * (new.error**2 + old.error**2) ** 0.5:
            text += say("; chênh lệch nằm trong sai số", "; the difference is within the errors")
    return [f"{text}. {meaning}"]


def _moving(study: Study, say: Voice) -> Finding:
    question = say("Chuỗi động đất có dịch chuyển không?", "Is the swarm moving?")
    if not (found := study.movement) or not found.whole.tested:
        answer = say(
            f"Cần ít nhất {FEWEST_EVENTS} trận đã định vị trong kỳ mới kết luận được.",
            f"It takes at least {FEWEST_EVENTS} located earthquakes in the period to tell.",
        )
        return Finding(question, answer, [])
    several = len(found.clusters) > 1
    named = [
        (say(f"Cụm {number}", f"Cluster {number}"), cluster)
        for number, cluster in enumerate(found.clusters, 1)
    ]
    if not several:
        named = [(say("Vùng động đất", "The swarm"), found.main)]
    moves = [_move(name, cluster, say) for name, cluster in named if cluster.moves]
    answer = " ".join([say("Có.", "Yes."), *moves])
    if not moves:
        answer = say(
            "Chưa thấy sự dịch chuyển đều theo một hướng, xuống sâu hay lan rộng.",
            "No steady movement is seen, whether sideways, downwards or outwards.",
        )
    details = [_cluster(name, cluster, say) for name, cluster in named]
    if several and found.whole.shift_km > 2 * max(one.shift_km for one in found.clusters):
        reach, side = (
            f"{found.whole.shift_km:.1f} km",
            direction(found.whole.azimuth_deg, say.language),
        )
        answer += say(
            f" Nhìn chung, hoạt động đã chuyển từ cụm này sang cụm khác, {reach} về phía {side}.",
            f" As a whole, the activity has passed from one cluster to another, "
            f"{reach} to the {side}.",
        )
    if moves:
        details.append(
            say(
                "Thêm hoặc mất một trạm cũng có thể làm vị trí tính được lệch đi vài km.",
                "A station that is added or lost can also shift the locations by a few km.",
            )
        )
    return Finding(question, answer, details)


def _move(name: str, cluster: Cluster, say: Voice) -> str:
    parts = []
    if cluster.shift_km:
        reach = f"{cluster.shift_km:.1f} ± {max(cluster.shift_error_km, 0.1):.1f} km"
        side = direction(cluster.azimuth_deg, say.language)
        parts.append(say(f"dịch chuyển {reach} về phía {side}", f"moved {reach} to the {side}"))
    if down := cluster.deepening_km:
        verb = say("xuống sâu thêm", "deepened by") if down > 0 else say("nông lên", "risen by")
        parts.append(f"{verb} {abs(down):.1f} km")
    if wider := cluster.widening_km:
        parts.append(say(f"lan rộng thêm {wider:.1f} km", f"spread outwards by {wider:.1f} km"))
    done = say(" và ", " and ").join(parts)
    return f"{name} {say('đã', 'has')} {done} {say.span(cluster.start, cluster.end)}."


def _cluster(name: str, cluster: Cluster, say: Voice) -> str:
    place = position(cluster.latitude, cluster.longitude, say.language)
    text = f"{name}: {say.earthquakes(cluster.count)} {say.span(cluster.start, cluster.end)}, "
    text += say(f"quanh {place}", f"around {place}")
    if (depth := cluster.depth_km) is not None:
        text += say(f", sâu khoảng {depth:.0f} km", f", about {depth:.0f} km deep")
    text += say(f", lớn nhất M{cluster.largest:.1f}.", f", up to M{cluster.largest:.1f}.")
    if (diffusivity := cluster.diffusivity_m2_s) is None:
        return text
    low, high = _USUAL_DIFFUSIVITY_M2_S
    vi, en = ("nằm trong", "within") if low <= diffusivity <= high else ("nằm ngoài", "outside")
    return text + say(
        f" Rìa của nó tiến như áp suất nước khuếch tán với D = {diffusivity:.2g} m²/s, {vi} khoảng "
        f"thường gặp {low:g} đến {high:g}. Điều này chưa chứng minh nguyên nhân là nước.",
        f" Its edge advances as water pressure would diffuse with D = {diffusivity:.2g} m²/s, {en} "
        f"the usual {low:g} to {high:g}. That does not prove that water is the cause.",
    )


def _next_week(study: Study, week: NextWeek, say: Voice) -> Finding:
    least, day, about = f"M{study.mc:.1f}", say.day(study.end - 1), f"{week.expected:.0f}"
    answer = say(
        f"Trong 7 ngày sau {day}, dự kiến có {week.low} đến {week.high} trận từ {least} trở lên "
        f"(xác suất 90 %), trung bình {about} trận.",
        f"In the 7 days after {day}, expect {week.low} to {week.high} earthquakes of {least} or "
        f"more (a 90 % range), and {about} on average.",
    )
    details = []
    ever, lately = week.larger_than_ever, week.larger_than_last_30_days
    for chance, whose in (
        (ever, say("trong danh mục", "in the record")),
        (
            lately if lately and lately.magnitude < ever.magnitude else None,
            say("30 ngày qua", "of the last 30 days"),
        ),
    ):
        if not chance:
            continue
        size, odds = f"M{chance.magnitude:.1f}", say.percent(chance.chance)
        text = say(
            f"Xác suất có trận lớn hơn {size} (trận lớn nhất {whose}) là {odds}.",
            f"The chance of one larger than {size}, the largest {whose}, is {odds}.",
        )
        if week.is_scored:
            due, seen = f"{chance.weeks_expected:.1f}", chance.weeks_seen
            text += say(
                f" Trước đây cách tính này dự kiến {due} tuần như vậy, và thực tế có {seen}.",
                f" In the past this method expected {due} such weeks, and there were {seen}.",
            )
        details.append(text)
    if week.method == "running_mean" and lately and lately.magnitude == ever.magnitude:
        answer += say(
            " Trận lớn nhất vừa xảy ra gần đây; dư chấn của nó có thể làm con số thật cao hơn.",
            " The largest earthquake is recent, and its aftershocks may make this too low.",
        )
    details.append(_score(week, say))
    details.append(
        say(
            "Đây là thống kê, không phải dự báo thời điểm động đất. "
            "Một trận lớn có thể xảy ra mà không có dấu hiệu báo trước.",
            "These are statistics, not a prediction. A large earthquake can come with no sign.",
        )
    )
    return Finding(say("Tuần tới có thể ra sao?", "What may next week bring?"), answer, details)


def _score(week: NextWeek, say: Voice) -> str:
    method = say(*_METHODS[week.method])
    text = say(f"Phương pháp: {method}", f"The method is {method}")
    if not week.is_scored:
        return text + say(
            ". Danh mục còn quá ngắn để kiểm chứng nó.", ". The record is too short to test it."
        )
    if other := next((name for name in week.gain if name != week.method), None):
        beaten = say(*_METHODS[other])
        text += say(f", vì trước đây nó đúng hơn {beaten}", f", which did better than {beaten}")
    held, weeks = week.weeks_held, week.weeks_scored
    return text + say(
        f". Số trận thực tế nằm trong khoảng dự kiến ở {held} trên {weeks} tuần đã qua.",
        f". The count fell within its range in {held} of {weeks} past weeks.",
    )
