from typing import Any, cast

from django import forms
from django.utils.translation import gettext_lazy as _

from common.models import User
from common.storage.kinds import KINDS
from common.ui.forms import Form, ModelForm
from contracts.forms.customers import CustomerForm
from contracts.models import Attachment, Contact, Note
from contracts.selectors.dossiers import staff_or, working_staff


class ContactForm(ModelForm):
    class Meta(ModelForm.Meta):
        model = Contact
        fields = ("name", "position", "phone", "email")


class NoteForm(ModelForm):
    wide = ("next_step",)

    class Meta(ModelForm.Meta):
        model = Note
        fields = ("noted_on", "text", "next_step", "due_on", "assignee")

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        cast(forms.ModelChoiceField, self.fields["assignee"]).queryset = staff_or(self.instance.assignee_id)
        self.fields["text"].widget.attrs |= {"rows": 6, "autofocus": True}
        self.fields["next_step"].help_text = _("It appears on Home from a week before its day, until it is done.")


class AttachForm(Form):
    file = forms.FileField(
        label=_("File"),
        widget=forms.FileInput({"accept": ",".join(suffix for kind in KINDS for suffix in kind.suffixes)}),
    )
    description = forms.CharField(
        label=_("What it is"), max_length=100, required=False, help_text=_("For example: the signed contract.")
    )
    wide = ("file", "description")

    def __init__(self, *arguments: Any, megabytes: int, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["file"].help_text = _("PDF, JPEG, PNG or TIFF, up to %(limit)s MB.") % {"limit": megabytes}


class AttachmentForm(ModelForm):
    wide = ("description",)

    class Meta(ModelForm.Meta):
        model = Attachment
        fields = ("description", "removed")
        help_texts = {"removed": _("Nobody can then open it. It is still stored, and can be put back.")}


class OwnedCustomerForm(CustomerForm):
    class Meta(CustomerForm.Meta):
        fields = (*CustomerForm.Meta.fields[:-1], "owner", "note")  # type: ignore[assignment]

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        cast(forms.ModelChoiceField, self.fields["owner"]).queryset = staff_or(self.instance.owner_id)


class HandOverForm(Form):
    former = forms.ModelChoiceField(User.objects.order_by("username"), label=_("Salesperson until now"))
    owner = forms.ModelChoiceField(working_staff(), label=_("New salesperson"))
