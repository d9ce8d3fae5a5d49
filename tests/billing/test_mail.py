import email
import email.policy
import os
import re
import socket
import socketserver
import ssl
import subprocess
import sys
import threading
from datetime import date, timedelta

import pytest
from django.forms.models import model_to_dict
from django.utils import timezone

from billing.models import InvoiceMail
from billing.services.documents import issue_bills
from billing.services.mail import send_again
from billing.services.pdfs import pdf_of, render_waiting
from common.jobs.scheduling import run_to_end
from config.environment import StartupError
from config.mail import mail_settings
from contracts.forms.customers import CustomerForm
from contracts.models import Customer, Utility
from operations.selectors import doctor
from tests.support.builders import bill, make_contract, month, read, set_prices
from tests.support.certificates import self_signed

TODAY = date(2026, 11, 20)


class Conversation(socketserver.StreamRequestHandler):
    """Enough SMTP to take messages. `replies` gives the answer to a line that holds a word; None hangs up."""

    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        recipients = []
        for line in self.rfile:
            reply = next((reply for word, reply in self.server.replies.items() if word in line), b"250 ok")
            if line.upper().startswith(b"MAIL"):
                self.server.senders.append(line.decode().strip())
            elif line.upper().startswith(b"RCPT"):
                recipients.append(line.decode().partition("<")[2].partition(">")[0])
            elif line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                raw = b"".join(iter(self.rfile.readline, b".\r\n"))
                if reply in (b"250 ok", None):
                    self.server.inbox.append((recipients, email.message_from_bytes(raw, policy=email.policy.default)))
            elif line.upper().startswith(b"QUIT"):
                reply = b"221 bye"
            if reply is None:
                return
            self.wfile.write(reply + b"\r\n")


class Server(socketserver.TCPServer):
    tls = None

    def get_request(self):
        connection, address = super().get_request()
        return self.tls.wrap_socket(connection, server_side=True) if self.tls else connection, address


@pytest.fixture
def server(utility, settings):
    with Server(("127.0.0.1", 0), Conversation) as server:
        server.inbox, server.senders, server.replies = [], [], {b"gone@": b"550 no such mailbox"}
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = server.server_address
        settings.DEFAULT_FROM_EMAIL = "billing@gas.example"
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        yield server
        server.shutdown()
        thread.join()


@pytest.fixture
def inbox(server):
    return server.inbox


@pytest.fixture
def closed_port():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield reserved.getsockname()[1]


def subscriber(address="keiri@customer.example", **fields):
    set_prices("2026-11")
    contract = make_contract(**{"email": address, "invoices_by_email": True, **fields})
    read(contract, "2026-11", 10_000)
    return contract


def send():
    render_waiting()
    run_to_end(name="mail", today=TODAY)


def test_the_stored_pdf_goes_once_in_japanese_to_those_who_ask(inbox):
    subscriber(name="A&B工業")
    subscriber("other@customer.example", invoices_by_email=False)
    invoice, _other = bill("2026-11")
    run_to_end(name="mail", today=TODAY)
    assert inbox == []
    send()
    send()
    ((recipients, message),) = inbox
    assert recipients == ["keiri@customer.example"]
    assert message["From"].addresses[0].addr_spec == "billing@gas.example"
    assert message["Subject"].strip() == "【見本ガス株式会社（架空）】ガス料金請求書（No. 00000001）"
    body = message.get_body().get_content()
    assert body.startswith("A&B工業 御中")
    assert f"ご請求金額（税込）：{invoice.total:,}円" in body
    assert [part.get_content() for part in message.iter_attachments()] == [pdf_of(invoice)]


def test_a_document_issued_alone_is_sent_and_names_cannot_add_headers(inbox):
    Utility.objects.update(name="見本ガス\r\nBcc: third@other.example")
    contract = subscriber(name="架空工業\nCc: third@other.example")
    issue_bills(contract=contract, month=month("2026-11"), today=TODAY)
    send()
    ((recipients, message),) = inbox
    assert recipients == ["keiri@customer.example"]
    assert not {"Bcc", "Cc"} & set(message.keys())


def send_when_due():
    InvoiceMail.objects.exclude(retry_at=None).update(retry_at=timezone.now())
    send()
    return list(InvoiceMail.objects.order_by("pk").values_list("state", "cause"))


def diagnosis(monkeypatch):
    monkeypatch.setattr(doctor, "CHECKS", [check for check in doctor.CHECKS if check.name == "mail"])
    [(state, _name, found)] = doctor.examine()
    return f"{state} {found}"


def test_a_refused_address_is_not_tried_again_nor_holds_up_the_next_and_a_clerk_deals_with_it(server, client_of):
    subscriber("gone@customer.example")
    subscriber()
    refused, accepted = bill("2026-11")
    send()
    assert send_when_due() == [("failed", "address"), ("sent", "")]
    assert (len(server.senders), len(server.inbox)) == (2, 1)

    clerk = client_of("clerk")
    assert "E-mails that could not be sent" in clerk.get("/").text
    for page in ("/invoices/unsent/", refused.get_absolute_url()):
        assert re.search("The address was refused.*550 no such mailbox", clerk.get(page).text, re.DOTALL)
    exported = b"".join(clerk.get("/invoices/unsent/?export=csv&sort=6").streaming_content).decode()
    assert re.search(f"{refused.total}.*gone@customer.example.*550 no such mailbox", exported)
    clerk.post("/invoices/unsent/stop/")
    clerk.post(f"/invoices/{accepted.pk}/mail/stop/")
    assert send_when_due() == [("stopped", ""), ("sent", "")]
    assert "E-mails that could not be sent" not in clerk.get("/").text

    clerk.post(f"/invoices/{refused.pk}/mail/")
    clerk.post(f"/invoices/{refused.pk}/mail/stop/")
    assert send_when_due()[0] == ("stopped", "")
    clerk.post(f"/invoices/{refused.pk}/mail/")
    assert send_when_due()[0] == ("failed", "address")
    Customer.objects.update(email="new@customer.example")
    clerk.post("/invoices/unsent/again/")
    send()
    assert [recipients for recipients, _message in server.inbox[1:]] == [["new@customer.example"]]
    assert "Sent (new@customer.example" in clerk.get(refused.get_absolute_url()).text


def test_an_outage_of_any_length_heals_by_itself(inbox, closed_port, settings, client_of, monkeypatch):
    working_port, settings.EMAIL_PORT = settings.EMAIL_PORT, closed_port
    subscriber()
    subscriber()
    invoice, _second = bill("2026-11")
    waits = []
    for _try in range(8):
        assert send_when_due() == [("waiting", "outage")] * 2
        send()
        waits.append(round((InvoiceMail.objects.get(pk=invoice.pk).retry_at - timezone.now()) / timedelta(minutes=1)))
    assert waits == [1, 5, 15, 30, 30, 30, 30, 30]
    assert client_of("clerk").get("/invoices/unsent/").text.count("ConnectionRefusedError") == 2
    assert diagnosis(monkeypatch).startswith("FAULT")
    settings.EMAIL_PORT = working_port
    assert (send_when_due(), len(inbox)) == ([("sent", "")] * 2, 2)
    assert (diagnosis(monkeypatch), len(inbox)) == ("ok 127.0.0.1 takes mail from billing@gas.example", 2)


def test_only_a_final_answer_about_the_message_or_a_risk_of_repeating_it_ends_the_tries(server, monkeypatch):
    subscriber()
    (invoice,) = bill("2026-11")
    for word, reply, outcome, copies in [
        (b"mail", b"421 closing", ("waiting", "outage"), 0),
        (b"rcpt", b"450 greylisted", ("waiting", "deferred"), 0),
        (b"rcpt", b"530 sign in first", ("waiting", "set_up"), 0),
        (b"data", b"451 \0 \xff disk full", ("waiting", "deferred"), 0),
        (b"data", b"554 looks like spam", ("failed", "rejected"), 0),
        (b"mail", b"552 too large", ("failed", "rejected"), 0),
        (b"data", None, ("failed", "broken_off"), 3),
        (b"mail", b"553 not your address", ("waiting", "set_up"), 0),
    ]:
        server.replies = {word: reply, word.upper(): reply}
        server.inbox.clear()
        send_again(invoice=invoice)
        assert ([send_when_due() for _try in range(4)][-1], len(server.inbox)) == ([outcome], copies), reply
    assert "refuses mail from billing@gas.example: 553" in diagnosis(monkeypatch)


def test_without_a_server_nothing_counts_as_sent_until_port_465_is_set(server, settings, tmp_path, monkeypatch):
    def use(url):
        for name, value in (mail_settings(url, tmp_path) | {"EMAIL_PORT": server.server_address[1]}).items():
            setattr(settings, name, value)

    use("")
    subscriber()
    bill("2026-11")
    send()
    assert send_when_due() == [("waiting", "no_server")]
    assert [file.read_text().count("Message-ID") for file in (tmp_path / "mail").iterdir()] == [1]
    assert diagnosis(monkeypatch).startswith("warning no mail server")

    certificate, key = self_signed(tmp_path)
    server.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    server.tls.load_cert_chain(certificate, key)
    use("smtps://127.0.0.1:465")
    assert send_when_due() == [("waiting", "set_up")]
    assert "CERTIFICATE_VERIFY_FAILED" in diagnosis(monkeypatch)
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    assert (send_when_due(), len(server.inbox)) == ([("sent", "")], 1)

    assert mail_settings("smtps://127.0.0.1:587", tmp_path)["EMAIL_USE_TLS"]
    for mistaken in ("smtp://user:hush/hush@127.0.0.1", "user:hush@127.0.0.1", "smtp://"):
        with pytest.raises(StartupError, match="EMAIL_URL must look like"):
            mail_settings(mistaken, tmp_path)


def test_the_sender_may_have_a_name(server, settings, monkeypatch):
    subscriber()
    (invoice,) = bill("2026-11")
    long_name = "見本ガス株式会社（架空）お客さまサービス部 料金センター 請求書送付係"
    for written, name in [(long_name, long_name), ("Gas Co., Ltd.", "Gas Co., Ltd."), ('"Gas, Ltd."', "Gas, Ltd.")]:
        settings.DEFAULT_FROM_EMAIL = f"{written} <billing@gas.example>"
        send_again(invoice=invoice)
        send()
        [sender] = server.inbox.pop()[1]["From"].addresses
        # Python's parser keeps the space at which an encoded name is folded.
        assert (sender.display_name.replace(" ", ""), sender.addr_spec) == (
            name.replace(" ", ""),
            "billing@gas.example",
        )
        assert server.senders.pop().endswith(":<billing@gas.example>")
    settings.DEFAULT_FROM_EMAIL = "Gas billing@gas.example"
    send_again(invoice=invoice)
    assert send_when_due() == [("waiting", "set_up")]
    assert diagnosis(monkeypatch).startswith("FAULT YAKKAN_MAIL_FROM must be")


def test_nothing_goes_to_a_customer_who_has_stopped_asking(inbox):
    subscriber()
    (invoice,) = bill("2026-11")
    Customer.objects.update(invoices_by_email=False, email="")
    send()
    assert (invoice.mail.state, inbox) == ("unwanted", [])


def test_asking_for_email_needs_an_address(utility):
    customer = subscriber().customer
    form = CustomerForm(model_to_dict(customer) | {"email": ""}, instance=customer)
    assert form.errors == {"email": ["Enter the address that invoices are to be sent to."]}


def send_with_environment(tmp_path, url):
    script = "from django.core.mail import send_mail; send_mail('Probe', '', None, ['a@customer.example'])"
    variables = {"YAKKAN_HOME": str(tmp_path), "EMAIL_URL": url, "YAKKAN_MAIL_FROM": "from@gas.example"}
    subprocess.run([sys.executable, "-c", script], env=os.environ | variables, check=True)


def test_mail_goes_to_files_in_the_home_folder_until_a_server_is_set(inbox, settings, tmp_path):
    send_with_environment(tmp_path, "")
    send_with_environment(tmp_path, f"smtp://127.0.0.1:{settings.EMAIL_PORT}")
    (file,) = (tmp_path / "mail").iterdir()
    assert "Subject: Probe" in file.read_text()
    assert [message["From"] for _recipients, message in inbox] == ["from@gas.example"]
