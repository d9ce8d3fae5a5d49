"""A customer's salesperson, notes, contacts and attachments, through the pages."""

from datetime import date
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from common.models import User
from contracts.models import Attachment, Contact, Customer, Dossier, Note
from contracts.selectors.dossiers import notes_of
from contracts.services.dossiers import own_dossier
from corrections.services.merging import merge_customers, part_customer
from operations.selectors.verification import faults
from tests.common.clerk import submit, text
from tests.contracts.dossiers import TODAY, add_attachment, add_note, pdf, picture
from tests.support.builders import make_site


@pytest.fixture
def customer(staff, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path
    return make_site(installed_on=TODAY).customer


def upload(client, customer, name, content):
    file = SimpleUploadedFile(name, content, "application/pdf")
    return client.post(f"/customers/{customer.pk}/add/attachment/", {"file": file}, follow=True)


def test_a_note_is_followed_up_undone_corrected_and_deleted(customer, client_of, staff):
    sales = client_of("sales")
    form = sales.get(f"/customers/{customer.pk}/add/note/")
    page = submit(form, text="<b>訪問</b>", next_step="見積を送る", due_on="2026-12-22")
    note = Note.objects.get()
    assert "&lt;b&gt;訪問" in page.text
    assert (note.noted_on, note.assignee) == (TODAY, staff["sales"])
    assert ["見積を送る" in client_of(role).get("/").text for role in ("sales", "clerk")] == [True, False]

    sales.post(f"/notes/{note.pk}/done/", follow=True)
    assert "見積を送る" not in sales.get("/").text
    assert "見積を送る" in sales.get("/follow-ups/?state=done").text
    sales.post(f"/notes/{note.pk}/undone/", follow=True)
    assert "見積を送る" in sales.get("/").text

    submit(sales.get(f"/notes/{note.pk}/"), text="電話", next_step="見積を送る", assignee=staff["clerk"].pk)
    assert ["見積を送る" in client_of(role).get("/").text for role in ("sales", "clerk")] == [False, True]
    sales.post(f"/notes/{note.pk}/delete/")
    assert not Note.objects.exists()
    assert "<b>訪問</b>" in text(client_of("approver").get("/audit/"))


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ({"next_step": "電話"}, "Say by when"),
        ({"due_on": "2026-12-22"}, "Say what the next step is"),
        ({"next_step": "電話", "due_on": "2025-12-22"}, "cannot be due before"),
        ({"noted_on": "2026-12-21"}, "still to come"),
    ],
)
def test_a_note_that_makes_no_sense_comes_back_with_its_text(customer, client_of, typed, cause):
    page = submit(client_of("sales").get(f"/customers/{customer.pk}/add/note/"), typed, text="長い報告")
    assert cause in text(page)
    assert "長い報告" in page.text
    assert not Dossier.objects.exists()


def test_a_contact_is_added_changed_and_deleted(customer, client_of):
    clerk = client_of("clerk")
    assert "設備課" in submit(clerk.get(f"/customers/{customer.pk}/add/contact/"), name="見本", position="設備課").text
    url = f"/contacts/{Contact.objects.get().pk}/"
    assert "000-1234" in submit(clerk.get(url), phone="000-1234").text
    assert "設備課" not in clerk.post(f"{url}delete/", follow=True).text


def test_an_attachment_goes_by_its_content_and_is_only_ever_downloaded(customer, client_of):
    sales = client_of("sales")
    for name, content, kept_as, content_type in [
        ("契約書.PDF", pdf(), "契約書.PDF", "application/pdf"),
        ("locked.pdf", pdf("secret"), "locked.pdf", "application/pdf"),
        ("photo.pdf", picture("JPEG"), "photo.jpg", "image/jpeg"),
        ("plan\u202e.html", picture("PNG"), "plan.html.png", "image/png"),
        ("fax", picture("TIFF"), "fax.tif", "image/tiff"),
    ]:
        assert kept_as in upload(sales, customer, name, content).text
        response = sales.get(f"/attachments/{Attachment.objects.get(name=kept_as).pk}/")
        assert (response.getvalue(), response["Content-Type"]) == (content, content_type)
        assert response["Content-Disposition"].startswith("attachment;")
        assert response["X-Content-Type-Options"] == "nosniff"
    assert "attached already, as 契約書.PDF" in upload(sales, customer, "again.pdf", pdf()).text


def test_a_bad_file_is_refused_with_its_cause_and_leaves_nothing(customer, client_of, tmp_path):
    sales = client_of("sales")
    for content, cause in [
        (b"<svg xmlns='http://www.w3.org/2000/svg'/>", "is not a PDF"),
        (b"", "empty"),
        (pdf()[:200], "damaged or cut short"),
        (picture("JPEG")[:3000], "damaged or cut short"),
        (picture("PNG")[:3000], "damaged or cut short"),
        (pdf().ljust(20 * 2**20 + 1), "larger than 20 MB"),
    ]:
        assert cause in upload(sales, customer, "a.pdf", content).text
    assert (Dossier.objects.count(), list(tmp_path.iterdir())) == (0, [])


def test_an_attachment_that_is_taken_off_or_altered_is_not_served(customer, client_of, staff):
    sales, attachment = client_of("sales"), add_attachment(own_dossier(customer), staff["sales"])
    url = f"/attachments/{attachment.pk}/"
    submit(sales.get(f"{url}edit/"), removed="on")
    assert "has been taken off" in sales.get(url).text
    submit(sales.get(f"{url}edit/"), removed=None)
    assert (sales.get(url).getvalue(), list(faults())) == (pdf(), [])
    Path(attachment.file.path).write_bytes(pdf("other"))
    assert "not the one that was attached" in sales.get(url).text
    assert list(faults()) == [f"Attachment {attachment.pk}: its file {attachment.file.name} has been altered."]


def test_open_follow_ups_pass_to_the_next_salesperson(customer, client_of, staff):
    first, second, sales = staff["sales"], User.objects.create_user("second", role="sales"), client_of("sales")
    Customer.objects.update(owner=first)
    dossier = own_dossier(customer)
    waiting, done, clerks = add_note(dossier, first), add_note(dossier, first), add_note(dossier, staff["clerk"])
    Note.objects.filter(pk=done.pk).update(done_on=date(2026, 12, 2))

    def people():
        notes = Note.objects.in_bulk()
        return [Customer.objects.get().owner, *(notes[each.pk].assignee for each in (waiting, done, clerks))]

    submit(sales.get(f"/customers/{customer.pk}/edit/"), owner=second.pk)
    assert people() == [second, second, first, staff["clerk"]]
    page = submit(sales.get("/customers/hand-over/"), former=second.pk, owner=first.pk)
    assert "1 customers and 1 follow-ups" in page.text
    assert people() == [first, first, first, staff["clerk"]]


def test_a_merge_shows_both_customers_notes_and_undoing_it_parts_them(customer, staff, client_of):
    duplicate = make_site(name="架空工業（重複）", installed_on=TODAY).customer
    Customer.objects.filter(pk=duplicate.pk).update(owner=staff["sales"])
    own, theirs = (add_note(own_dossier(each), staff["sales"]) for each in (customer, duplicate))
    merge_customers(duplicate=duplicate, survivor=customer, today=TODAY)
    assert list(notes_of(customer)) == [theirs, own]
    assert Customer.objects.get(pk=customer.pk).owner == staff["sales"]
    assert "重複" not in client_of("sales").get("/").text
    part_customer(customer=duplicate)
    assert (list(notes_of(customer)), list(notes_of(duplicate))) == ([own], [theirs])
