"""An act that may give up money, its preview, and the check of who is acting."""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import date
from hashlib import sha256
from typing import Any, ClassVar, NamedTuple, Self

from django.db import transaction
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from common import formatting
from common.accounts.roles import APPROVE
from common.audit import named_actor
from common.database.numbering import provisional_numbers
from common.errors import Refusal
from common.models import Approval, User
from tariffs.text import Text

_in_trial: ContextVar[bool] = ContextVar("in_trial", default=False)


class Figure(NamedTuple):
    """Yen that the utility has coming, without the act and with it."""

    label: Text
    before: int
    after: int

    @property
    def given_up(self) -> int:
        return self.before - self.after


class Subject(NamedTuple):
    """The record that an act is about. Only one request of a kind can wait for each `key`."""

    key: str
    name: str
    url: str


@dataclass(frozen=True)
class Preview:
    """What an act does, in sentences and in yen. Whoever asks and whoever approves see the same one."""

    notes: tuple[Text, ...]
    figures: tuple[Figure, ...]

    @property
    def gives_up(self) -> int:
        return sum(figure.given_up for figure in self.figures)

    @property
    def lowers_anything(self) -> bool:
        return any(figure.given_up > 0 for figure in self.figures)

    @property
    def seen(self) -> str:
        """A hash of the notes and figures, so that a decision can be tied to exactly what was shown."""
        yen = [(figure.label.en, figure.before, figure.after) for figure in self.figures]
        return sha256(json.dumps([[note.en for note in self.notes], yen]).encode()).hexdigest()[:32]

    def to_json(self) -> dict[str, Any]:
        return {
            "notes": [list(note) for note in self.notes],
            "figures": [{**figure._asdict(), "label": list(figure.label)} for figure in self.figures],
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        figures = (Figure(Text(*each["label"]), each["before"], each["after"]) for each in data["figures"])
        return cls(tuple(Text(*note) for note in data["notes"]), tuple(figures))


KINDS: dict[str, type["Request"]] = {}


class Request(ABC):
    """Subclass it as a dataclass whose fields are plain JSON: they are stored while it waits."""

    kind: ClassVar[str]
    label: ClassVar[StrOrPromise]
    # Otherwise it needs an approver only when its preview lowers a figure.
    always_needs_approver: ClassVar[bool] = False
    # A notice reports what has already happened. An approver can only say that they have seen it.
    is_notice: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        KINDS[cls.kind] = cls

    @abstractmethod
    def subject(self) -> Subject: ...

    @abstractmethod
    def preview(self, today: date) -> Preview:
        """It saves nothing. It raises `Refusal` if the act can no longer be done."""

    @abstractmethod
    def carry_out(self, user: User, today: date) -> object:
        """Call the service. `user` is the approver."""

    def why(self) -> str:
        """The reason that was typed with the act, if it has one."""
        return ""

    def alternative(self) -> "Request | None":
        """Another way to the same end, which the approver may choose instead."""
        return None


class NeedsApprover(Refusal):
    """The act is in order, but not for this user to decide. Nothing was saved."""

    def __init__(self, request: Request, preview: Preview) -> None:
        if preview.gives_up > 0:
            message = _("This gives up %(yen)s, so an approver must confirm it.")
        else:
            message = _("This can give up money, so an approver must confirm it.")
        super().__init__(message % {"yen": formatting.yen(preview.gives_up)})
        self.request, self.preview = request, preview


def may_give_up_money() -> bool:
    """Pages, imports and the API all name their user for the audit trail. A program that names none is trusted."""
    if _in_trial.get() or not (username := named_actor()):
        return True
    return not User.objects.filter(username=username).exclude(role__in=APPROVE).exists()


def close_overtaken(request: Request, *, today: date) -> None:
    """An approver is doing it directly, so a request for the same is void. Call it in the act's transaction."""
    waiting = Approval.objects.filter(state=Approval.State.WAITING, kind=request.kind)
    if _in_trial.get() or not waiting.exists():
        return
    with transaction.atomic():
        # One that is locked is being decided by someone else.
        for approval in waiting.filter(key=request.subject().key).select_for_update(skip_locked=True):
            approval.state, approval.answer = Approval.State.WITHDRAWN, _("An approver dealt with this directly.")
            approval.decided_by, approval.decided_on = User.objects.filter(username=named_actor()).first(), today
            approval.save()


def require_approver(request: Request, *, today: date) -> None:
    if may_give_up_money():
        close_overtaken(request, today=today)
        return
    preview = request.preview(today)
    if request.always_needs_approver or preview.lowers_anything:
        raise NeedsApprover(request, preview)


@contextmanager
def trial() -> Iterator[None]:
    """Do something for real, as an approver could, to look at the outcome. It is all rolled back."""
    token = _in_trial.set(True)
    try:
        with provisional_numbers(), transaction.atomic():
            yield
            transaction.set_rollback(True)
    finally:
        _in_trial.reset(token)
