from collections.abc import Iterable
from io import BytesIO


def merge_pdfs(documents: Iterable[bytes]) -> bytes:
    """All their pages in order. Each document is let go once its pages are copied."""
    from pypdf import PdfReader, PdfWriter  # Slow to import, and most processes never merge.

    writer, merged = PdfWriter(), BytesIO()
    for document in documents:
        with PdfReader(BytesIO(document)) as reader:
            for page in reader.pages:
                writer.add_page(page)
            # The writer knows a reader by its address, which the next one may take.
            writer.reset_translation(reader)
    writer.write(merged)
    return merged.getvalue()
