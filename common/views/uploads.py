from django import forms
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _

from common import clock, importing
from common.forms import Form
from common.models import Upload
from common.pages import download, form_page, posted, user_of
from common.roles import KEEP, allow, role_of
from common.tables.writing import template_csv, template_xlsx


class UploadForm(Form):
    file = forms.FileField(label=_("File"), help_text=_("CSV, TSV or xlsx. Nothing is saved until you confirm."))
    wide = ("file",)


def _importer(request: HttpRequest, kind: str) -> importing.Importer:
    if kind not in importing.IMPORTERS:
        raise Http404
    if role_of(request) not in importing.IMPORTERS[kind].roles:
        raise PermissionDenied
    return importing.IMPORTERS[kind]


@allow(KEEP)
def upload_new(request: HttpRequest, kind: str) -> HttpResponseBase:
    importer = _importer(request, kind)
    if request.GET.get("template") == "xlsx":
        return download(template_xlsx(importer.columns), f"{kind}.xlsx")
    if request.GET.get("template") == "csv":
        return download(template_csv(importer.columns), f"{kind}.csv")
    return form_page(
        request,
        UploadForm(posted(request), request.FILES or None),
        title=importer.label,
        save=lambda form: importing.preview_upload(
            importer=importer, file=form.cleaned_data["file"], user=user_of(request), today=clock.today()
        ),
        done=_("The file has been checked."),
        submit=_("Check the file"),
        template="common/upload_new.html",
        importer=importer,
    )


@allow(KEEP)
def upload_detail(request: HttpRequest, pk: int) -> HttpResponse:
    upload = get_object_or_404(Upload, pk=pk)
    importer = _importer(request, upload.kind)
    if request.method == "POST":
        return redirect(importing.save_upload(upload=upload, user=user_of(request), today=clock.today()))
    return render(request, "common/upload.html", {"upload": upload, "importer": importer, "report": upload.report})
