from django.dispatch import Signal

# A last day of supply or a suspension was recorded or taken back, which decides whether a period is prorated.
# Its arguments are `contract`, `since` (the first day that it touches), `reason` and `today`.
period_reason_changed = Signal()
