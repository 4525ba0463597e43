// The words of the header and the banners.

export default {
  tagline: ["Cảnh báo sớm động đất", "Earthquake early warning"],
  "nav.live": ["Trực tiếp", "Live"],
  "nav.events": ["Sự kiện", "Events"],
  "nav.network": ["Mạng trạm", "Network"],
  "nav.log": ["Nhật ký", "Log"],
  "nav.api": ["API", "API"],
  "link.connecting": ["Đang kết nối", "Connecting"],
  "link.lost": ["Mất kết nối", "No connection"],
  "link.leader": ["Đã kết nối", "Connected"],
  "link.standby": ["Máy dự phòng", "Standby hub"],
  "link.degraded": ["Có sự cố", "Fault"],
  lostTitle: ["MẤT KẾT NỐI", "CONNECTION LOST"],
  lostText: ["Trang này không nhận được cảnh báo.", "This page cannot receive alarms."],
  lostSince: [
    "Không có dữ liệu từ {time}. Trang này không nhận được cảnh báo. Đang kết nối lại…",
    "No data since {time}. This page cannot receive alarms. Reconnecting…",
  ],
  hubProblem: ["TRUNG TÂM CÓ SỰ CỐ", "HUB FAULT"],
  "problem.engine": [
    "Bộ xử lý không phản hồi: không có cảnh báo.", "The engine does not answer: no alarms.",
  ],
  "problem.one_broker": [
    "Mất một trong hai máy chủ MQTT. Cảnh báo vẫn đi qua máy còn lại.",
    "One of the two brokers is down. Alarms still go through the other.",
  ],
  "problem.broker": [
    "Mất kết nối MQTT: không nhận được dữ liệu trạm.", "The broker is down: no station data.",
  ],
  "problem.store": [
    "Không ghi được cơ sở dữ liệu.", "The database cannot be written.",
  ],
  "problem.office": [
    "Việc lưu trữ và gửi tin đã dừng.", "Recording and delivery have stopped.",
  ],
  "problem.station_list": [
    "Danh sách trạm có lỗi. Trung tâm đang dùng bản đúng gần nhất.",
    "The station list has an error. The hub is using the last good one.",
  ],
  "problem.settings": [
    "Tệp cài đặt có lỗi. Trung tâm đang dùng bản đúng gần nhất.",
    "The settings have an error. The hub is using the last good ones.",
  ],
  "problem.restart": [
    "Một số thay đổi cài đặt cần khởi động lại trung tâm.",
    "Some changed settings wait for a restart of the hub.",
  ],
  "problem.map": ["Không đọc được một tệp bản đồ.", "A map file cannot be read."],
  "problem.disk": ["Ổ đĩa của trung tâm sắp đầy.", "The hub's disk is nearly full."],
  "problem.backup": ["Lần sao lưu gần nhất không thành công.", "The last backup has failed."],
  signInForCause: ["Đăng nhập để xem nguyên nhân.", "Sign in to see the cause."],
  "mode.live": ["THẬT", "LIVE"],
  "mode.drill": ["DIỄN TẬP", "DRILL"],
  "mode.replay": ["PHÁT LẠI", "REPLAY"],
  "banner.drill": ["Đây không phải là động đất thật.", "This is not a real earthquake."],
  "banner.replay": ["Dữ liệu cũ, không phải đang xảy ra.", "Recorded data: not happening now."],
  soundOn: ["Âm báo bật", "Sound on"],
  soundOff: ["Bật âm báo", "Turn sound on"],
  siteSound: ["Âm báo cho {name}", "Sound for {name}"],
  silence: ["Tắt tiếng", "Silence"],
  unreachable: ["Không liên lạc được với trung tâm.", "The hub cannot be reached."],
  notFound: ["Không tìm thấy sự kiện này.", "There is no such event."],
  retry: ["Thử lại", "Try again"],
  close: ["Đóng", "Close"],
};
