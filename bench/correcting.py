"""One correction of a whole year's bills: the LNG figures were wrong in every month."""

from collections.abc import Callable
from datetime import date

from django.db.models import Count

from bench import workers
from billing.models import FeedstockFigure
from common.models import JobRun, User
from corrections.models import Correction
from corrections.services.corrections import approve_correction, request_correction
from corrections.services.mistakes import WrongFacts


def _seconds(start: Callable[[], object]) -> float:
    def is_done() -> bool:
        if error := JobRun.objects.filter(name="corrections").values_list("error", flat=True).first():
            raise RuntimeError(error)
        return not Correction.objects.get().is_working

    return workers.seconds_until(start, is_done)


def correct_every_bill(billing_seconds: float, today: date) -> dict[str, float]:
    clerk, approver = (User.objects.create_user(f"correcting-{role}", role=role) for role in ("clerk", "approver"))
    mistake = WrongFacts(
        [
            {
                "record": f"feedstock-figures/{figure.pk}/",
                "set": {"thousand_yen": (figure.thousand_yen or 0) * 97 // 100},
            }
            for figure in FeedstockFigure.objects.filter(fuel="lng")
        ]
    )
    previewing = _seconds(lambda: request_correction(mistake=mistake, reason="転記誤り", user=clerk, today=today))
    applying = _seconds(lambda: approve_correction(correction=Correction.objects.get(), user=approver, today=today))
    return {
        **Correction.objects.get().effects.aggregate(bills_corrected=Count("replacement")),
        "year_billing_seconds": round(billing_seconds, 1),
        "correction_preview_seconds": round(previewing, 1),
        "correction_issue_seconds": round(applying, 1),
        "correction_ratio": round((previewing + applying) / billing_seconds, 2),
    }
