"""One bank account under two customers."""

from django.urls import reverse

from payments.models import Mandate
from payments.services.banks import mandates
from tests.payments.bank import ACCOUNT, active_mandate, set_up_originator
from tests.support.builders import make_contract


def test_one_account_entered_for_two_namesakes_is_warned_of_at_each_step(client_of):
    set_up_originator()
    payer, namesake = make_contract(name="架空工業").customer, make_contract(name="仮空興業").customer
    active_mandate(payer)
    active_mandate(namesake, account_number="1111111")
    clerk, url, form = client_of("clerk"), reverse("mandate-new", args=[namesake.pk]), {**ACCOUNT, "holder": "かくう"}
    warning = f"This bank account is also entered for {payer.number} 架空工業."

    page = clerk.post(url, form)
    assert warning in page.text
    assert "it replaces the account" in page.text
    assert Mandate.objects.count() == 2
    assert "share a bank account" not in clerk.get(reverse("debit-new")).text

    clerk.post(url, form | {"despite": page.context["form"].warnings_key})
    assert warning in clerk.post(reverse("mandate-activate", args=[Mandate.objects.latest("pk").pk]), follow=True).text
    assert "Customers who share a bank account: 2" in clerk.get(reverse("debit-new")).text
    listed = clerk.get(reverse("mandates-shared"))
    assert [each.customer for each in listed.context["page"].rows] == [payer, namesake]
    assert ACCOUNT["account_number"] not in listed.text

    mandates.end(mandate=payer.mandates.get())
    assert "share a bank account" not in clerk.get(reverse("debit-new")).text
