from collections.abc import Iterable
from io import BytesIO
from typing import Any

# A font or a stream that has this key is the same as any other with the same value, so a merged file holds it once.
DIGEST = "/YakkanDigest"


def merge_pdfs(documents: Iterable[bytes]) -> bytes:
    """All their pages in order. Each document is let go once its pages are copied."""
    from pypdf import PdfReader, PdfWriter  # Slow to import, and most processes never merge.

    writer, merged = PdfWriter(), BytesIO()
    copies: dict[str, Any] = {}
    for document in documents:
        with PdfReader(BytesIO(document)) as reader:
            for page in reader.pages:
                _copy_page(page, writer, copies)
            # The writer knows a reader by its address, which the next one may take.
            writer.reset_translation(reader)
    writer.write(merged)
    return merged.getvalue()


def _copy_page(page: Any, writer: Any, copies: dict[str, Any]) -> None:
    from pypdf.generic import NullObject

    shared = {}
    for holder, key in _parts_of(page):
        part = holder[key].get_object()
        if digest := part.get(DIGEST):
            if digest not in copies:
                copies[digest] = part.clone(writer).indirect_reference
            # Put back afterwards, since pypdf would give each page a copy of its content.
            shared[key], holder[key] = copies[digest], NullObject()
    for holder, key in _parts_of(writer.add_page(page)):
        if key in shared:
            holder[key] = shared[key]


def _parts_of(page: Any) -> list[tuple[Any, Any]]:
    """Where a filled page, whose content is a list, keeps its streams and fonts."""
    contents = page.get("/Contents")
    if not isinstance(contents, list):
        return []
    fonts = page["/Resources"]["/Font"]
    return [*((contents, place) for place in range(len(contents))), *((fonts, name) for name in fonts)]
