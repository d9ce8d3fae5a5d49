"""Builders of notes and attachments."""

from datetime import date
from io import BytesIO

from django.core.files.base import ContentFile
from PIL import Image
from pypdf import PdfWriter

from contracts.models import Note
from contracts.services.dossiers import attach, save_note

TODAY = date(2026, 12, 20)


def add_note(dossier, user, step="電話する", due_on=TODAY, text="初回訪問"):
    note = Note(dossier=dossier, author=user, noted_on=date(2026, 12, 1), text=text, next_step=step, due_on=due_on)
    return save_note(note=note, today=TODAY)


def pdf(password=None):
    writer, content = PdfWriter(), BytesIO()
    writer.add_blank_page(595, 842)
    if password:
        writer.encrypt(password)
    writer.write(content)
    return content.getvalue()


def picture(form):
    content = BytesIO()
    Image.effect_noise((200, 200), 60).save(content, form)
    return content.getvalue()


def add_attachment(dossier, user):
    return attach(dossier=dossier, file=ContentFile(pdf(), "契約書.pdf"), description="", user=user, today=TODAY)
