from tariffs.text import Text

LINES = {
    "late_surcharge": Text("遅収料金との差額", "Late surcharge"),
    "late_interest": Text("延滞利息", "Late interest"),
    "slip_fee": Text("払込書発行手数料", "Payment slip fee"),
    "one_off": Text("臨時の請求・減額", "One-off charge or credit"),
    "one_off_untaxed": Text("臨時の請求・減額（不課税）", "One-off charge or credit, outside the tax"),
}

STEPS = {
    **LINES,
    "increase_due_date": Text("増額分の期限日", "Deadline of the increase"),
    "due_from_issue": Text("発行日から数え直した期限日", "Deadline counted again from the issue date"),
    "due_put_off": Text("延長後の期限日", "Deadline as put off"),
    "days_late": Text("期限日の翌日からの日数", "Days after the deadline"),
    "due_date": Text("支払期限日", "Due date"),
    "early_deadline": Text("早収料金適用期間の最終日", "Last day of the early charge"),
}
