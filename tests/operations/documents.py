from hashlib import sha256

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage


def store_pdf(record):
    """Stores a few bytes in a PDF's place, where only its hash matters. Returns the path."""
    content = f"%PDF {record.pk}".encode()
    record.path = default_storage.save(f"invoices/{record.pk}.pdf", ContentFile(content))
    record.sha256 = sha256(content).hexdigest()
    record.save()
    return record.path
