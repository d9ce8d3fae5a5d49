"""The demo's sales desk: owners, contacts, notes with follow-ups, and an attachment."""

from datetime import date, timedelta
from io import BytesIO

from django.core.files import File
from PIL import Image, ImageDraw

from common.accounts.roles import Role
from common.audit import acting_as
from common.models import User
from contracts.models import Contact, Customer, Dossier, Note
from contracts.services.dossiers import attach, own_dossier, save_note
from demo.services.negotiations import PROSPECT, RENEWING
from worksheets.models import Worksheet
from worksheets.services.dossiers import dossier_to_add_to


def fill_desk(today: date) -> None:
    user = User.objects.get(username=Role.SALES)

    def note(dossier: Dossier, days_ago: int, text: str, step: str = "", due_in: int = 0) -> None:
        due_on = today + timedelta(due_in) if step else None
        written = Note(dossier=dossier, noted_on=today - timedelta(days_ago), text=text, author=user)
        written.next_step, written.due_on = step, due_on
        save_note(note=written, today=today)

    with acting_as(Role.SALES):
        Customer.objects.filter(honorific=Customer.Honorific.COMPANY).update(owner=user)
        prospect = dossier_to_add_to(Worksheet.objects.filter(name=PROSPECT).earliest("pk"))
        Contact.objects.create(dossier=prospect, name="見本 担当者A", position="設備課（架空）", phone="000-000-0001")
        note(prospect, 12, "初回訪問。ボイラーの更新に合わせて、コージェネレーションを検討中。")
        note(prospect, 5, "試算を説明。冬の使用量を確認してから回答するとのこと。", "電話で検討状況を聞く", -1)
        renewing = own_dossier(Customer.objects.get(name=RENEWING))
        Contact.objects.create(dossier=renewing, name="見本 担当者B", position="総務部（架空）", email="b@example.com")
        note(renewing, 3, "来年度の契約数量について相談あり。", "更新の提案書を持参する", 3)
        attach(dossier=renewing, file=_scan(), description="署名済みの契約書（架空の見本）", user=user, today=today)


def _scan() -> File:
    picture, content = Image.new("L", (595, 842), "white"), BytesIO()
    ImageDraw.Draw(picture).text((60, 80), "A made-up scan for the demo", font_size=32)
    picture.save(content, "PNG")
    content.seek(0)
    return File(content, name="契約書の見本.png")
