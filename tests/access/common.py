from django.core.files.uploadedfile import SimpleUploadedFile

from common import clock
from common.approvals.services import ask
from common.imports import importing, uploading
from common.jobs import scheduling
from common.models import RememberedLayout
from tests.access.routes import (
    ADMIN,
    ALL_BUT_VIEWER,
    APPROVER_ADMIN,
    CLERK_ADMIN,
    EVERYONE,
    SALES_CLERK_ADMIN,
    SIGNED_IN,
    Route,
    button,
)
from tests.common.gifts import Gift

ROUTES = {
    "home": Route(SIGNED_IN),
    "search": Route(SIGNED_IN),
    "setup": Route(EVERYONE, status=302),
    "sign-in": Route(EVERYONE),
    "sign-out": button(EVERYONE),
    "password": Route(SIGNED_IN),
    "two-step": Route(SIGNED_IN),
    "language": Route(EVERYONE, status=302),
    "users": Route(ADMIN),
    "user-new": Route(ADMIN),
    "user-edit": Route(ADMIN, "viewer"),
    "user-unlock": button(ADMIN, "viewer"),
    "user-remove-device": button(ADMIN, "viewer"),
    "approvals": Route(SIGNED_IN),
    "approval": Route(SIGNED_IN, "approval", post=APPROVER_ADMIN),
    "approval-withdraw": button(ALL_BUT_VIEWER, "approval"),
    "manual": Route(SIGNED_IN),
    "manual-page": Route(SIGNED_IN, "manual_page"),
    "manual-picture": Route(SIGNED_IN, "manual_picture"),
    "audit": Route(APPROVER_ADMIN),
    "jobs": Route(SIGNED_IN),
    "report-again": button(SIGNED_IN),
    "job-start": button(ALL_BUT_VIEWER, "job"),
    "uploads": Route(SALES_CLERK_ADMIN),
    "upload-new": Route(CLERK_ADMIN, "upload_kind"),
    "upload": Route(CLERK_ADMIN, "upload"),
    # Sales import some kinds, but not the readings of these samples.
    "upload-cancel": Route(SALES_CLERK_ADMIN, "upload", post=CLERK_ADMIN, status=405),
    "upload-choose": Route(SALES_CLERK_ADMIN, "upload", post=CLERK_ADMIN, status=405),
    "upload-errors": Route(CLERK_ADMIN, "upload"),
    "layout-forget": Route(SALES_CLERK_ADMIN, "layout", post=CLERK_ADMIN, status=405),
}


def add_samples(samples):
    gift = Gift(samples.viewer.pk)
    samples.approval = ask(request=gift, preview=gift.preview(clock.today()), user=samples.clerk, today=clock.today())
    samples.job, samples.upload_kind = next(iter(scheduling.JOBS)), "readings"
    samples.manual_page, samples.manual_picture = "guide", "guide-home-ja"
    samples.layout = RememberedLayout.objects.create(
        kind="readings", key="0", headings="計器", columns={"計器": "meter"}, chosen_by=samples.clerk
    )
    samples.upload = uploading.start_upload(
        importer=importing.IMPORTERS["readings"],
        file=SimpleUploadedFile("readings.csv", b"supply_point,meter,read_on,index\n1,2,3,4\n"),
        user=samples.clerk,
        today=clock.today(),
    )
