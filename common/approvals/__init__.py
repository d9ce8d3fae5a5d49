"""Giving up money needs an approver, by every way in.

A service that may give up money describes its act as a `Request`, and calls `require_approver` before it writes.
An approver goes ahead. Anyone else gets `NeedsApprover`, which pages and the API turn into a waiting `Approval`.
"""

from common.approvals.requests import (
    Figure,
    NeedsApprover,
    Preview,
    Request,
    Subject,
    close_overtaken,
    may_give_up_money,
    require_approver,
    trial,
)

__all__ = [
    "Figure",
    "NeedsApprover",
    "Preview",
    "Request",
    "Subject",
    "close_overtaken",
    "may_give_up_money",
    "require_approver",
    "trial",
]
