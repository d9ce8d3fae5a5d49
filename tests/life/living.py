"""Living a contract's life, and then again in another order."""

from contextlib import contextmanager

from django.db import transaction

from common.approvals import NeedsApprover
from common.approvals import services as approvals
from common.audit import acting_as
from common.errors import Refusal
from tests.life import invariants
from tests.life.office import Office
from tests.life.outcome import outcome_of

# Verifying is slow, and a wrong document stays wrong.
STEPS_BETWEEN_VERIFYING = 8


class Life:
    def __init__(self, staff, tariff, first_month):
        self.staff, self.tariff, self.first_month = staff, tariff, first_month
        # The steps that took effect, the requests that wait, and what to print if it fails.
        self.done, self.asked, self.story = [], {}, [f"{self.tariff} from {self.first_month}"]

    @contextmanager
    def fresh_office(self):
        with transaction.atomic():
            yield Office(self.staff, self.tariff, self.first_month)
            transaction.set_rollback(True)

    def take(self, office, step):
        self.story.append(str(step))
        answered = office.first_waiting() if step.act == "answer" else None
        with acting_as(step.role):
            try:
                with transaction.atomic():
                    office.do(step)
            except NeedsApprover as need:
                self.story[-1] += " (needs an approver)"
                if not approvals.waiting(need.request.kind, need.request.subject().key):
                    user = self.staff[step.role]
                    approval = approvals.ask(request=need.request, preview=need.preview, user=user, today=step.day)
                    self.asked[approval.pk] = step
                return
            except Refusal as refusal:
                self.story[-1] += f" (refused: {refusal})"
                return
        self.done.append(step)
        if answered:
            answered.refresh_from_db()
            if answered.state == "approved":
                self.done.append(self.asked[answered.pk]._replace(day=step.day))

    def live(self, steps_for, prelude=lambda _office: ()):
        """Both give steps for an office. Those of the prelude are ordinary, so they are checked only as a whole."""
        with self.fresh_office() as office:
            for step in prelude(office):
                self.take(office, step)
            invariants.check_every_job_ends(office.today)
            for count, step in enumerate(steps_for(office), 1):
                before = invariants.Claims.now()
                self.take(office, step)
                invariants.check_every_job_ends(office.today)
                invariants.check_nothing_is_given_up_unseen(step, before, invariants.Claims.now())
                if count % STEPS_BETWEEN_VERIFYING == 0:
                    invariants.check_verify_passes()
            self.last_day = office.today
            return outcome_of(office, self.last_day)

    def facts(self):
        """Decisions only look at the facts."""
        return [step for step in self.done if step.act not in ("decide", "answer")]

    def live_again(self, steps):
        """Nobody settles until the end. A fact that comes too early is entered as soon as it is accepted."""
        self.story.append("In another order:")
        with self.fresh_office() as office:
            early = []
            for step in steps:
                if step.day != office.today:
                    invariants.run_job("renewals", step.day)
                early = [each for each in (*early, step) if not self.enter(office, each._replace(day=step.day))]
            return outcome_of(office, self.last_day)

    def enter(self, office, step):
        try:
            with transaction.atomic():
                office.do(step._replace(act="bill") if step.act == "run_bills" else step)
        except Refusal:
            return False
        self.story.append(str(step))
        return True
