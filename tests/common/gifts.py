"""A made-up act that gives up money, for trying the approvals without any app above them."""

from dataclasses import dataclass

from common.approvals import Figure, Preview, Request, Subject, require_approver
from common.models import User
from tariffs.text import Text


@dataclass
class Gift(Request):
    """Empties a user's full name, at 1,000 yen a letter."""

    user_id: int

    kind, label = "gift", "Gift"

    def subject(self):
        return Subject(str(self.user_id), "<b>A gift</b>", "/")

    def preview(self, today):
        name = User.objects.get(pk=self.user_id).full_name
        return Preview((Text("贈る", "Given away"),), (Figure(Text("名前", "Name"), 1000 * len(name), 0),))

    def carry_out(self, user, today):
        give(self.user_id, today)


def give(user_id, today):
    require_approver(Gift(user_id), today=today)
    User.objects.filter(pk=user_id).update(full_name="")
