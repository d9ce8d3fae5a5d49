from tariffs.text import Text

CONDITIONS = {
    "load_factor": Text("契約年間負荷率（%）", "Annual load factor (%)"),
    "max_hourly": Text("1時間当たりの契約最大使用量（m³）", "Contracted hourly maximum (m³)"),
    "monthly_average": Text("契約月平均使用量（m³）", "Monthly average volume (m³)"),
    "multiple": Text("契約年間使用量：最大使用量の倍率（m³）", "Annual volume against the hourly maximum (m³)"),
    "take": Text("契約年間引取量（m³）", "Annual take (m³)"),
    "cogeneration": Text("コージェネレーションシステムを設置している", "A cogeneration system is installed"),
    "gas_engine": Text("ガスエンジン方式である", "It is driven by a gas engine"),
    "rated_output": Text("定格発電出力", "Rated output"),
    "output_or_consumption": Text("単機の定格発電出力またはガス消費量", "Rated output or gas consumption of one unit"),
    "plannable_usage": Text("使用予定から契約使用量を定められる", "Quantities can be set from the planned use"),
    "curtailment": Text("緊急調整に応じられる", "Accepts curtailment in an emergency"),
    "premises": Text("住宅、または居室のある店舗等で使用する", "Used in a dwelling, or on premises with living rooms"),
    "living_rooms": Text("電気と温水を居室で使用する", "Power and hot water are used in living rooms"),
    "meter_capacity": Text("ガスメーターの能力の合計（m³/h）", "Total meter capacity (m³/h)"),
    "inspection": Text("確認のための立ち入りを承諾する", "Allows entry for inspection"),
}
