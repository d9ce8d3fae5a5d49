import json
import re

from django.db import connection
from django.test import Client

from billing.models import BillRun
from config.environment import CODE_DIR
from tests.support.builders import pdf_text, work

EXAMPLE = re.compile(r"(\w+) (\S+)\n(.*?)\n\n(.*?)HTTP/1.1 (\d+)\n(.*)", re.DOTALL)
NUMBERED_FROM_ONE = (
    "contracts_customer contracts_supplypoint contracts_contract metering_meter billing_feedstockfigure "
    "billing_billrun billing_invoice"
)


def cut_to(shown, answer):
    """The answer without the fields that the manual leaves out."""
    if isinstance(shown, dict):
        return {key: cut_to(shown[key], answer[key]) for key in shown}
    return [cut_to(*pair) for pair in zip(shown, answer, strict=True)] if isinstance(shown, list) else answer


def test_the_examples_in_the_manual_answer_as_it_says(api, utility):
    utility.second_person_approves = True
    utility.save()
    with connection.cursor() as cursor:
        for table in NUMBERED_FROM_ONE.split():
            cursor.execute(f"ALTER SEQUENCE {table}_id_seq RESTART")
    examples = re.findall(r"```http\n(.*?)```", (CODE_DIR / "docs/developers/api.md").read_text(), re.DOTALL)
    for example in examples:
        method, url, lines, body, status, shown = EXAMPLE.fullmatch(example).groups()
        lines = re.sub(r"\$(\w+)", lambda name: api[name[1].lower()].secret, lines)
        headers = dict(line.split(": ") for line in lines.splitlines())
        response = Client().generic(method, url, body, "application/json", headers=headers)
        assert response.status_code == int(status), (url, response.json())
        assert cut_to(json.loads(shown), response.json()) == json.loads(shown)
        if response.status_code == 202:
            work(BillRun.objects.get())

    invoice = api["viewer"].ok("get", "invoices/1/")
    assert [line["amount"] for line in invoice["lines"]][:4] == ["27500.00", "67315.00", "167200.00", "996600.00"]
    assert "別表1(5)" in [step["clause"] for step in invoice["working"]]
    assert "1,258,615" in pdf_text(b"".join(api["viewer"].send("get", "invoices/1/pdf/").streaming_content))
    assert api["viewer"].ok("get", "customers/1/ledger/")["balance"] == 0
