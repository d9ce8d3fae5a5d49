"""Requests that are too large for their page."""

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from common.errors import Refusal
from tests.support.builders import make_contract


class NeverRead:
    def read(self, *_size):
        raise AssertionError("The body was read.")

    readline = read


def announce(client, address, megabytes):
    environ = {"CONTENT_LENGTH": str(megabytes * 2**20), "CONTENT_TYPE": "multipart/form-data; boundary=x"}
    return client.generic("POST", address, **environ, **{"wsgi.input": NeverRead()})


def test_an_upload_beyond_its_pages_limit_is_refused_before_any_of_it_is_stored(client_of, client):
    clerk = client_of("clerk")
    attach = reverse("customer-add", args=[make_contract().customer_id, "attachment"])
    limits = {
        attach: "20 MB",
        reverse("tariff-new"): "0.2 MB",
        reverse("worksheet-new"): "10 MB",
        reverse("upload-new", args=["readings"]): "512 MB",
        **{reverse(name): "50 MB" for name in ("debit-results", "transfer-import", "agency-import")},
        reverse("tokens"): "2.5 MB",
    }
    for address, limit in limits.items():
        answer = announce(clerk, address, 600)
        assert (answer.status_code, f" {limit} " in answer.text) == (413, True), address
    for nobody in (client, client_of("viewer")):
        assert announce(nobody, reverse("upload-new", args=["readings"]), 200).status_code == 413

    def attached(megabytes):
        return clerk.post(attach, {"file": SimpleUploadedFile("a.png", b"x" * megabytes * 2**20)})

    assert [attached(megabytes).status_code for megabytes in (4, 23)] == [200, 413]


def test_a_form_with_too_much_says_what_it_takes(client_of):
    for data in ({"name": "x" * 3_000_000}, {"name": ["x"] * 5001}):
        answer = client_of("clerk").post(reverse("tokens"), data)
        assert (answer.status_code, "2.5 MB of text and 5,000 fields" in answer.text) == (413, True)


def test_a_refusal_counts_the_causes_that_it_does_not_list(utility):
    messages = Refusal(*Refusal(*map(str, range(5000))).messages).messages
    assert messages == [*map(str, range(99)), "Problems not listed here: 4,901."]
