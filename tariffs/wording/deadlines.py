from tariffs.text import Text

STEPS = {
    "due_date": Text("支払期限日", "Due date"),
    "early_deadline": Text("早収料金適用期間の最終日", "Last day of the early charge"),
}
