from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import FileResponse, Http404, HttpRequest, HttpResponse, HttpResponseBase, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from common import clock
from common.accounts.roles import APPROVE, EDIT_RECORDS, STAFF, allow, role_of
from common.approvals.services import waiting
from common.imports import choosing, error_file, layouts, uploading
from common.imports.forms import ColumnsForm
from common.imports.importing import IMPORTERS, Importer
from common.models import RememberedLayout, Upload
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
    if upload.state == Upload.State.CANCELLED:
        return Badge(label)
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
        uploads.select_related("uploaded_by").defer("report", "choices", "causes").order_by("-pk"),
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
        remembered=RememberedLayout.objects.filter(kind=kind).select_related("chosen_by").order_by("-chosen_at"),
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
    return _upload_page(request, upload, importer, _columns_form(None, upload, importer))


def _columns_form(data: QueryDict | None, upload: Upload, importer: Importer) -> ColumnsForm | None:
    layout = choosing.account_of(upload).layout
    if layout is None:
        return None
    return ColumnsForm(data, layout=layout, columns=importer.all_columns, chosen=choosing.chosen_columns(upload))


def _upload_page(request: HttpRequest, upload: Upload, importer: Importer, form: ColumnsForm | None) -> HttpResponse:
    approval = waiting(uploading.SaveUpload.kind, str(upload.pk)).first()
    may_act = role_of(request) in importer.roles and not approval
    context = {
        "upload": upload,
        "importer": importer,
        "report": upload.report,
        "given_up": uploading.given_up_by(upload.report),
        "approval": approval,
        "is_working": upload.state in uploading.WORKING,
        "account": choosing.account_of(upload),
        "columns_form": form,
        "is_remembered": bool(choosing.chosen_columns(upload)),
        "may_choose": may_act and upload.state in choosing.OPEN_TO_CHOICE,
        "may_cancel": may_act and upload.state in (*uploading.WORKING, Upload.State.PREVIEW),
        "has_error_file": may_act and error_file.is_offered(upload),
    }
    return render(request, "common/upload.html", context)


def _own_upload(request: HttpRequest, pk: int) -> Upload:
    upload = get_object_or_404(Upload, pk=pk)
    _importer(request, upload.kind)
    return upload


@allow(EDIT_RECORDS)
@require_POST
def upload_cancel(request: HttpRequest, pk: int) -> HttpResponse:
    upload = _own_upload(request, pk)
    uploading.cancel_upload(upload=upload)
    return redirect(upload)


@allow(EDIT_RECORDS)
@require_POST
def upload_choose(request: HttpRequest, pk: int) -> HttpResponse:
    upload = _own_upload(request, pk)
    importer = IMPORTERS[upload.kind]
    answer: dict[str, Any]
    if request.POST.get("sheet") in [sheet.name for sheet in choosing.account_of(upload).sheets]:
        answer = {"sheet": request.POST["sheet"]}
    elif request.POST.get("hidden_rows") in ("read", "leave"):
        answer = {"hidden_rows": request.POST["hidden_rows"]}
    elif "forget" in request.POST:
        answer = {"columns": {}}
    else:
        form = _columns_form(request.POST, upload, importer)
        if form is None or not all(name in request.POST for name in form.fields):
            return redirect(upload)
        if not form.is_valid():
            return _upload_page(request, upload, importer, form)
        answer = {"columns": form.choices()}
    return redirect(choosing.read_again(upload=upload, user=user_of(request), today=clock.today(), **answer))


@allow(EDIT_RECORDS)
def upload_errors(request: HttpRequest, pk: int) -> HttpResponseBase:
    file, name = error_file.error_file(_own_upload(request, pk))
    return FileResponse(file, as_attachment=True, filename=name)


@allow(EDIT_RECORDS)
@require_POST
def layout_forget(request: HttpRequest, pk: int) -> HttpResponse:
    layout = get_object_or_404(RememberedLayout, pk=pk)
    _importer(request, layout.kind)
    layouts.forget(kind=layout.kind, key=layout.key)
    messages.success(request, _("The choice is forgotten."))
    return redirect("upload-new", layout.kind)
