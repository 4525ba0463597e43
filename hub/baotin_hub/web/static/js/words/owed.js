// The words for what is still owed after earthquakes.

export default {
  "owed.title": ["Việc còn lại", "Still owed"],
  "owed.shock": ["M{magnitude} lúc {time}", "M{magnitude} at {time}"],
  "owed.event": ["sự kiện lúc {time}", "event at {time}"],
  "owed.dueBy": ["trước {time}", "due by {time}"],
  "owed.overdue": ["QUÁ HẠN từ {time}", "OVERDUE since {time}"],
  "owed.damage": ["PHÁT HIỆN HƯ HỎNG", "DAMAGE FOUND"],
  "owed.foundAt": ["lúc {time}", "at {time}"],
  "owed.unanswered": ["Báo động chưa ai báo đã nhận", "Warning not acknowledged"],
  "owed.alsoSettles": [
    "Lần kiểm tra này cũng hoàn thành {n} yêu cầu khác.", "The same inspection settles {n} more.",
  ],
  "owed.lastDay": ["24 giờ qua: {n} trận động đất. Lớn nhất:", "Last 24 hours: {n} earthquakes. The largest:"],
  "owed.lastDayOne": ["24 giờ qua: một trận động đất,", "Last 24 hours: one earthquake,"],
  "owed.calm": ["Hết rung lắc, nhưng còn việc phải làm", "No shaking now, but work is still owed"],
  "owed.close": ["Đóng hồ sơ hư hỏng", "Close the damage"],
  "owed.closeNote": [
    "Ghi rõ hư hỏng đã được xử lý hoặc đánh giá thế nào. Ghi chú này được gửi cho những người đã nhận tin hư hỏng.",
    "Say how the damage was mended or judged. This note goes to everyone who was told of it.",
  ],
  "owed.dismiss": ["Bỏ yêu cầu kiểm tra", "Dismiss the inspection"],
  "owed.dismissNote": [
    "Mạng trạm không xác nhận có động đất. Chỉ bỏ yêu cầu khi bạn biết điều gì đã làm rung hộp đo.",
    "The network confirmed no earthquake. Dismiss the inspection only if you know what shook the box.",
  ],
  "owed.note": ["Ghi chú", "Note"],
  "action.close_damage": ["Đóng hồ sơ hư hỏng", "Closed a damage"],
  "action.dismiss_inspection": ["Bỏ yêu cầu kiểm tra", "Dismissed an inspection"],
  "notice.damage": ["Tin hư hỏng", "Damage"],
  "notice.inspection": ["Tin về việc kiểm tra", "Inspection"],
};
