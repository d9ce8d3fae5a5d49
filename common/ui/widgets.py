"""The commonest widgets' HTML, as Django's templates give it. Those take most of the time of a grid of inputs."""

from collections.abc import Callable, Mapping
from typing import Any

from django.utils.html import conditional_escape

Widget = Mapping[str, Any]


def _attributes(widget: Widget) -> str:
    return "".join(
        f" {conditional_escape(name)}" + ("" if value is True else f'="{conditional_escape(value)}"')
        for name, value in widget["attrs"].items()
        if value is not False
    )


def _input(widget: Widget) -> str:
    value = "" if widget["value"] is None else f' value="{conditional_escape(widget["value"])}"'
    return f'<input type="{widget["type"]}" name="{conditional_escape(widget["name"])}"{value}{_attributes(widget)}>'


def _option(option: Widget) -> str:
    value, label = conditional_escape(option["value"]), conditional_escape(option["label"])
    return f'\n  <option value="{value}"{_attributes(option)}>{label}</option>\n'


def _select(widget: Widget) -> str:
    parts = []
    for group, options, _place in widget["optgroups"]:
        listed = "".join(map(_option, options))
        parts.append(f'\n  <optgroup label="{conditional_escape(group)}">{listed}\n  </optgroup>' if group else listed)
    return f'<select name="{conditional_escape(widget["name"])}"{_attributes(widget)}>{"".join(parts)}\n</select>'


BY_TEMPLATE: dict[str, Callable[[Widget], str]] = {
    **{f"django/forms/widgets/{name}.html": _input for name in ("text", "hidden", "checkbox")},
    "django/forms/widgets/select.html": _select,
}
