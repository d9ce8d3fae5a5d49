from django import forms
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _

from common import clock
from common.accounts.roles import APPROVE, EDIT_RECORDS, STAFF, allow, role_of
from common.approvals.services import waiting
from common.imports import uploading
from common.imports.importing import IMPORTERS, Importer
from common.models import Upload
from common.tables.writing import template_csv, template_xlsx
from common.ui.bodies import takes_file
from common.ui.forms import Form
from common.ui.listing import Badge, Column, list_page, own_page
from common.ui.pages import download, form_page, posted, user_of


class UploadForm(Form):
    file = forms.FileField(label=_("File"), help_text=_("CSV, TSV or xlsx. Nothing is saved until you confirm."))
    wide = ("file",)


def _importer(request: HttpRequest, kind: str) -> Importer:
    if kind not in IMPORTERS:
        raise Http404
    if role_of(request) not in IMPORTERS[kind].roles:
        raise PermissionDenied
    return IMPORTERS[kind]


def _state(upload: Upload) -> Badge:
    label = upload.get_state_display()
    if upload.state == Upload.State.REFUSED:
        return Badge(label, "bad")
    return Badge(label, "good" if upload.state == Upload.State.SAVED else "warn")


@allow(EDIT_RECORDS)
def upload_list(request: HttpRequest) -> HttpResponseBase:
    importers = sorted((each for each in IMPORTERS.values() if role_of(request) in each.roles), key=lambda i: i.order)
    uploads = Upload.objects.filter(kind__in=[importer.kind for importer in importers])
    columns = [
        Column(_("File"), "name", link=own_page),
        Column(_("Kind"), lambda upload: IMPORTERS[upload.kind].label),
        Column(_("Uploaded at"), "uploaded_at", "day"),
        Column(_("Uploaded by"), "uploaded_by"),
        Column(_("State"), _state, "badge"),
    ]
    return list_page(
        request,
        uploads.select_related("uploaded_by").defer("report").order_by("-pk"),
        columns,
        title=_("Imports"),
        intro=_("To move in from another system, work down this list. Uploading a file again adds nothing twice."),
        empty=_("No file has been uploaded yet."),
        template="common/uploads.html",
        importers=importers,
    )


@allow(EDIT_RECORDS)
@takes_file(lambda kind: IMPORTERS[kind].limits.max_bytes if kind in IMPORTERS else 0)
def upload_new(request: HttpRequest, kind: str) -> HttpResponseBase:
    importer = _importer(request, kind)
    if request.GET.get("template") == "xlsx":
        return download(template_xlsx(importer.all_columns), f"{kind}.xlsx")
    if request.GET.get("template") == "csv":
        return download(template_csv(importer.all_columns), f"{kind}.csv")
    return form_page(
        request,
        UploadForm(posted(request), request.FILES or None),
        title=importer.label,
        intro=importer.help,
        save=lambda form: uploading.start_upload(
            importer=importer, file=form.cleaned_data["file"], user=user_of(request), today=clock.today()
        ),
        done=_("The file has been received."),
        submit=_("Check the file"),
        template="common/upload_new.html",
        importer=importer,
        megabytes=importer.limits.max_bytes // 2**20,
    )


@allow(STAFF, post=EDIT_RECORDS)
def upload_detail(request: HttpRequest, pk: int) -> HttpResponse:
    upload = get_object_or_404(Upload, pk=pk)
    given_up = uploading.given_up_by(upload.report)
    # An approver imports nothing, but reads the files that they decide on.
    is_reviewing = bool(given_up) and role_of(request) in APPROVE
    importer = IMPORTERS[upload.kind] if is_reviewing else _importer(request, upload.kind)
    if request.method == "POST":
        return redirect(uploading.confirm_upload(upload=upload, user=user_of(request), today=clock.today()))
    context = {"upload": upload, "importer": importer, "report": upload.report, "given_up": given_up}
    context["approval"] = waiting(uploading.SaveUpload.kind, str(upload.pk)).first()
    return render(request, "common/upload.html", context | {"is_working": upload.state in uploading.WORKING})
