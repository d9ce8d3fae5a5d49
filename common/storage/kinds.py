"""Telling a PDF or a picture by its content. A file's name, and the type that the browser claims, prove nothing."""

from io import BytesIO
from typing import NamedTuple

from PIL import Image


class Kind(NamedTuple):
    content_type: str
    suffixes: tuple[str, ...]


PDF = Kind("application/pdf", (".pdf",))
JPEG = Kind("image/jpeg", (".jpg", ".jpeg"))
PNG = Kind("image/png", (".png",))
TIFF = Kind("image/tiff", (".tif", ".tiff"))
KINDS = (PDF, JPEG, PNG, TIFF)
_END_OF_JPEG = b"\xff\xd9"
_SIGNATURES = {b"%PDF-": PDF, b"\xff\xd8\xff": JPEG, b"\x89PNG\r\n\x1a\n": PNG, b"II*\0": TIFF, b"MM\0*": TIFF}


def kind_of(content: bytes) -> Kind | None:
    return next((kind for start, kind in _SIGNATURES.items() if content.startswith(start)), None)


def opens(content: bytes, kind: Kind) -> bool:
    try:
        return _pdf_opens(content) if kind == PDF else _picture_opens(content, kind)
    except Exception:  # Both libraries meet a damaged file with errors of every sort.
        return False


def _pdf_opens(content: bytes) -> bool:
    """Signed contracts often have a password, and are then taken unread."""
    # Imported here, since it would slow the start of every process.
    from pypdf import PdfReader
    from pypdf.errors import DependencyError

    try:
        reader = PdfReader(BytesIO(content))
        return reader.is_encrypted or len(reader.pages) > 0
    except DependencyError:
        return True


def _picture_opens(content: bytes, kind: Kind) -> bool:
    """Without unpacking it at full size, which a small file can make enormous."""
    stream = BytesIO(content)
    with Image.open(stream, formats=("JPEG", "PNG", "TIFF")) as picture:
        if kind == JPEG:
            # Loading would prove nothing: WeasyPrint tells Pillow to accept pictures that are cut short.
            return _END_OF_JPEG in content[stream.tell() :]
        picture.verify()
    return True
