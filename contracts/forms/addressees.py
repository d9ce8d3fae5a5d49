from common.ui.forms import ModelForm
from contracts.forms.customers import katakana
from contracts.models import Addressee


class AddresseeForm(ModelForm):
    wide = ("address", "pays", "kana")

    class Meta(ModelForm.Meta):
        model = Addressee
        fields = ("name", "honorific", "postal_code", "attention", "address", "pays", "kana")

    def clean_kana(self) -> str:
        return katakana(self.cleaned_data["kana"])
