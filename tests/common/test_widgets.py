import pytest
from django import forms
from django.forms.renderers import DjangoTemplates
from django.utils.translation import gettext_lazy

from common.ui.forms import Renderer

TEXT = "<b>\"架空\" & 'co'</b>"
CHOICES = [("", "—"), (1000, gettext_lazy("Name")), (TEXT, [(TEXT, TEXT), (None, 5)])]


@pytest.mark.parametrize(
    "widget", [forms.TextInput(), forms.HiddenInput(), forms.CheckboxInput(), forms.Select(choices=CHOICES)]
)
def test_a_widget_is_written_as_djangos_own_template_writes_it(widget):
    attributes = {"aria-label": TEXT, "required": True, "disabled": False, "maxlength": 1000}
    for value in (None, "", 0, 1000, True, TEXT):
        ours, djangos = (widget.render(TEXT, value, attributes, each) for each in (Renderer(), DjangoTemplates()))
        assert ours == djangos
