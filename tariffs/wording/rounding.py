from tariffs.text import Text

ROUNDINGS = {
    "": Text("", ""),
    "down_yen": Text("1円未満切り捨て", "truncated to the yen"),
    "down_sen": Text("小数点第3位以下切り捨て", "truncated to 0.01"),
    "up_sen": Text("小数点第3位以下切り上げ", "rounded up to 0.01"),
    "half_up_sen": Text("小数点第3位を四捨五入", "rounded half up to 0.01"),
    "half_up_10": Text("10円未満四捨五入", "rounded half up to 10 yen"),
    "down_100": Text("100円未満切り捨て", "truncated to 100 yen"),
    "down_whole": Text("小数点以下切り捨て", "truncated to a whole number"),
    "up_whole": Text("小数点以下切り上げ", "rounded up to a whole number"),
    "next_working_day": Text("休日のため直後の休日でない日", "moved past holidays"),
}
