from tariffs.text import Text

_CHARGES = {
    "basic": Text("基本料金", "Basic charge"),
    "fixed": Text("定額基本料金", "Fixed basic charge"),
    "flow": Text("流量基本料金", "Flow basic charge"),
    "peak_season": Text("最大需要期基本料金", "Peak-season basic charge"),
    "peak_month": Text("最大需要月基本料金", "Peak-month basic charge"),
    "volumetric": Text("従量料金", "Volumetric charge"),
    "subsidy": Text("政府支援による値引き", "Government subsidy"),
    "curtailment": Text("緊急調整割引", "Curtailment discount"),
    "block|": Text("従量料金（{}）", "Volumetric charge, block {}"),
    "discount": Text("割引額", "Discount"),
    "added_tax": Text("消費税等相当額", "Consumption tax"),
}

LINES = {
    **_CHARGES,
    "adjustment": Text("原料費調整額", "Feedstock adjustment"),
    "proration": Text("基本料金の日割調整", "Proration of the basic charge"),
    "interruption": Text("供給中止の日数による減額", "Reduction for days without supply"),
    "minimum": Text("最低料金との差額", "Up to the minimum charge"),
    "rounding": Text("端数処理", "Rounding"),
}

STEPS = {
    **_CHARGES,
    "split_usage": Text("使用量", "Usage"),
    "estimated_usage": Text("推定使用量（前の期間の使用量による）", "Estimated usage, from the previous period's"),
    "shared_usage": Text("推定した期間の使用量（合計を等分）", "The estimated period's equal share of the total"),
    "usage_by_days": Text("日数で按分した使用量", "Usage shared out by days"),
    "usage_after_estimate": Text("推定分を差し引いた使用量", "Usage less that of the estimated periods"),
    "band_usage": Text("1か月換算使用量", "Usage as for a whole month"),
    "band": Text("適用する料金表", "Rate table"),
    "basic_total": Text("基本料金の合計", "Basic charges in all"),
    "prorated_basic": Text("日割計算後の基本料金", "Prorated basic charge"),
    "interrupted_basic": Text("供給中止の日数を除いた基本料金", "Basic charge for the days with supply"),
    "rounded_basic": Text("基本料金（端数処理後）", "Basic charge, rounded"),
    "volumetric_total": Text("従量料金の合計", "Volumetric charges in all"),
    "block_price|": Text("調整単位料金（{}）", "Adjusted unit price, block {}"),
    "own_price|": Text("{}（個別の契約単価）", "{}: the contract's own price"),
    "minimum_charge": Text("最低料金", "Minimum charge"),
    "minimum": Text("最低料金との差額", "Up to the minimum charge"),
    "no_charge": Text("使用量がないため料金なし", "No charge without usage"),
    "before_adjustment": Text("割引の対象額（原料費調整前）", "Charge before the adjustment, for discounts"),
    "subsidy_before_tax": Text("政府支援の単価（税抜）", "Subsidy per m³ before tax"),
    "part_total": Text("期間の料金", "Charge for the days"),
    "before_discount": Text("割引前料金額", "Charge before the discount"),
    "before_tax": Text("料金（税抜）", "Charge before tax"),
    "charge": Text("料金", "Charge"),
    "early_charge": Text("早収料金", "Early charge"),
    "included_tax": Text("うち消費税等相当額", "Consumption tax included"),
    "late_before_tax": Text("遅収料金（税抜）", "Late charge before tax"),
    "late_charge": Text("遅収料金", "Late charge"),
}

PRICES = {
    "fixed_charge": _CHARGES["fixed"],
    "flow_rate": _CHARGES["flow"],
    "peak_rate": Text("最大需要の基本料金", "Peak basic charge"),
    "unit_price": Text("基準単位料金", "Base unit price"),
}
