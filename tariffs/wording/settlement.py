from tariffs.text import Text

# A tariff's own word (精算額 or 補償料) is printed after these.
LINES = {
    "multiple_shortfall": Text("最大使用量倍率未達", "Shortfall of the multiple"),
    "load_factor_shortfall": Text("年間負荷率未達", "Shortfall of the load factor"),
    "take_shortfall": Text("契約年間引取量未達", "Shortfall of the take"),
    "hourly_excess": Text("契約最大使用量超過", "Excess over the hourly maximum"),
    "peak_excess": Text("契約最大需要期（月）使用量超過", "Excess over the peak volume"),
    "excess|": Text("{}超過", "Excess: {}"),
    "termination_fee": Text("契約中途解約", "Termination fee"),
    "mains_cost": Text("本支管工事費", "Mains construction cost"),
    "back_billing": Text("一般料金との差額", "Difference from the general tariff"),
    "billed_before": Text("ご請求済みの額", "Billed before"),
    "refunded_to_others": Text("以前のご契約者さまへの返還分", "Refunded to an earlier holder"),
    "lowered": Text("減額", "Lowered by agreement"),
}

STEPS = {
    **LINES,
    "average_unit_price": Text("平均単位料金", "Average unit price"),
    "counted_volume": Text("算定に用いる年間使用量", "Annual volume that counts"),
    "multiple_threshold": Text("倍率に相当する年間使用量", "Annual volume that the multiple asks for"),
    "actual_load_factor": Text("実績年間負荷率（%）", "Actual load factor (%)"),
    "load_factor_volume": Text("負荷率に相当する年間使用量", "Annual volume that the load factor asks for"),
    "settlement_cap": Text("一般料金による上限額", "Cap by the general tariff"),
    "capped": Text("上限適用後の額", "After the cap"),
    "hourly_threshold": Text("最大使用量の超過基準", "Threshold of the hourly excess"),
    "peak_threshold": Text("最大需要期（月）使用量の超過基準", "Threshold of the peak excess"),
    "threshold|": Text("{}の超過基準", "Threshold of the excess: {}"),
    "waived_by_raising": Text("次年度の契約量引上げによる免除", "Waived by raising next year's contract"),
    "highest_of_three": Text("重複する額のうち最も高いもの", "The highest of those that overlap"),
    "settlement_total": Text("年度の合計", "Total for the year"),
    "remaining_months": Text("残存月数", "Remaining months"),
    "old_basic": Text("解約する契約の基本料金（月額）", "Monthly basic charge of the old contract"),
    "new_basic": Text("新しい契約の基本料金（月額）", "Monthly basic charge of the new contract"),
    "fee_volume_kept": Text("契約年間使用量が減らないため免除", "No fee, as the annual volume is kept"),
    "fee_quantities_kept": Text("契約量が変わらないため免除", "No fee, as the quantities are unchanged"),
    "fee_not_due": Text("解約理由により中途解約の請求なし", "No fee on this ground"),
    "back_billed_period": Text("期間ごとの一般料金との差額", "A period's difference from the general tariff"),
    "due_with_next_bill": Text("支払期限（あわせて支払う料金と同じ）", "Due date, that of the accompanying bill"),
}
