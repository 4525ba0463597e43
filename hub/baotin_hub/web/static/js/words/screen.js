// The words of a site's screen.

export default {
  siteScreen: ["Màn hình riêng của địa điểm", "This site's own screen"],
  fullScreen: ["Toàn màn hình", "Full screen"],
  shakingNow: ["Rung lắc ngay bây giờ", "Shaking now"],
  "screen.choose": ["Chọn địa điểm", "Choose a site"],
  "screen.unknown": [
    "Không có địa điểm {id}, nên màn hình này không theo dõi nó.",
    "There is no site {id}, so this screen is not watching it.",
  ],
  "screen.watching": ["Hệ thống đang giám sát", "The system is watching"],
  "screen.weakened": [
    "Hệ thống đang có sự cố: cảnh báo có thể đến muộn", "Part of the system is down: an alarm may be late",
  ],
  "screen.withdrawn": ["Đã hủy báo động", "Alarm cancelled"],
  "screen.ended": ["Đã kết thúc báo động", "Alarm ended"],
  "screen.weaker": [
    "Động đất có xảy ra, nhưng không còn dự báo rung mạnh ở đây.",
    "The earthquake is real, but strong shaking is no longer expected here.",
  ],
  "screen.blind": ["KHÔNG GIÁM SÁT ĐƯỢC", "NOT ABLE TO WATCH"],
  "screen.noAlarms": [
    "Màn hình này không thể báo động. Hãy gọi quản trị viên.",
    "This screen cannot warn you. Call the administrator.",
  ],
  "screen.noStations": ["Không có trạm nào hoạt động.", "No station is working."],
  "screen.since": ["Không có dữ liệu từ {time}", "No data since {time}"],
  "screen.inspection.pending": ["Đã hết báo động", "The alarm is over"],
  "screen.inspection.none": ["Dưới ngưỡng kiểm tra", "Below the inspection threshold"],
  "screen.inspection.visual": ["CẦN KIỂM TRA BẰNG MẮT", "VISUAL INSPECTION DUE"],
  "screen.inspection.detailed": ["CẦN KIỂM TRA CHI TIẾT", "DETAILED INSPECTION DUE"],
  "screen.inspection.done": ["Không còn việc kiểm tra", "No inspection is owed"],
  "screen.report": ["Báo cáo và danh mục kiểm tra", "Report and checklist"],
  "screen.reportComing": ["Sơ bộ. Báo cáo đang được lập.", "Preliminary. The report is being made."],
};
