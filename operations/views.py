from collections.abc import Callable

from django.http import HttpRequest, HttpResponse, HttpResponseNotAllowed

from operations.selectors.health import is_ready

Handler = Callable[[HttpRequest], HttpResponse]


_PROBES: dict[str, Callable[[], bool]] = {"/healthz": lambda: True, "/readyz": is_ready}


def answer_probes(get_response: Handler) -> Handler:
    """Comes first: a probe calls by address over plain HTTP, and the rest of the stack needs the database."""

    def middleware(request: HttpRequest) -> HttpResponse:
        probe = _PROBES.get(request.path_info)
        if probe is None:
            return get_response(request)
        if request.method not in ("GET", "HEAD"):
            return HttpResponseNotAllowed(["GET", "HEAD"])
        text, status = ("ok\n", 200) if probe() else ("unavailable\n", 503)
        return HttpResponse(text, status=status, content_type="text/plain", headers={"Cache-Control": "no-store"})

    return middleware
