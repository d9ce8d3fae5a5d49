import os

from django.conf import settings
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import get_language

from common.accounts.roles import READ, allow
from common.manual.rendering import PICTURES, render_page, source_of


@allow(READ)
def manual_page(request: HttpRequest, name: str = "index") -> HttpResponse:
    language = get_language() or settings.LANGUAGE_CODE
    # Unlike Path.is_file, this answers no to a name that is too long for the file system.
    if not os.path.isfile(source_of(name, language)):
        raise Http404
    page = render_page(name, language)
    return render(request, "common/manual.html", {"title": page.title, "page": page, "is_index": name == "index"})


@allow(READ)
def manual_picture(request: HttpRequest, name: str) -> FileResponse:
    path = PICTURES / f"{name}.png"
    if not os.path.isfile(path):
        raise Http404
    return FileResponse(path.open("rb"), content_type="image/png")
