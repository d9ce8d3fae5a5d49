"""Computed styles. Layout changes a style in place, so each document fills its own from a model that it never sees."""

import re
from copy import copy
from functools import cache
from typing import Any

from weasyprint import HTML
from weasyprint.css import AnonymousStyle, ComputedStyle, InitialStyle, StyleFor
from weasyprint.css.properties import INITIAL_VALUES
from weasyprint.html import UA_STYLESHEET

from common.pdf.shortcuts.memory import Recent

# These depend on the element or the page as well as on the declarations, or are rarely asked for.
LEFT_TO_WEASYPRINT = frozenset({"size", "content", "bookmark_label", "string_set", "anchor", "link"})
# Logical properties are only ever read through their physical ones.
LOGICAL = re.compile(r"(^|_)(block|inline|start|end)(_(?!ellipsis)|$)")
PROPERTIES = tuple(name for name in INITIAL_VALUES if name not in LEFT_TO_WEASYPRINT and not LOGICAL.search(name))

_set_computed_styles = StyleFor.set_computed_styles
_start_anonymous = AnonymousStyle.__init__
_models = Recent(1000)


class Model:
    def __init__(self, style: Any, root: Any) -> None:
        self.style, self.root = style, root
        self.values = {name: style[name] for name in PROPERTIES}
        self.anonymous_values: dict[str, Any] | None = None


def _model_of(style: Any) -> Model | None:
    parent = None
    if not style.is_root_element and (parent := getattr(style.parent_style, "model", None)) is None:
        return None
    key = (parent, style.font_config, *style.cascaded.items())
    try:
        model: Model | None = _models.get(key)
    except TypeError:  # a declaration whose value is a list or a set
        key = (parent, style.font_config, repr(style.cascaded))
        model = _models.get(key)
    if model is None:
        fresh = ComputedStyle(
            parent.style if parent else None,
            style.cascaded,
            None,
            parent.root if parent else InitialStyle(style.font_config),
            style.base_url,
            style.font_config,
            style.initial_page_sizes,
        )
        model = _models.keep(key, Model(fresh, parent.root if parent else fresh))
    return model


def set_computed_styles(self: Any, element: Any, parent: Any, root: Any = None, **options: Any) -> None:
    styles, pseudo_type = self.get_computed_styles(), options.get("pseudo_type")
    if pseudo_type == "marker" and "list-item" not in styles[element, None]["display"]:
        return
    _set_computed_styles(self, element, parent, root, **options)
    if pseudo_type is None and hasattr(element, "tag"):  # a page has no tag
        _fill(styles[element, None])


def _fill(style: Any) -> None:
    if model := _model_of(style):
        style.model = model
        style.update(model.values)
        style.specified.update(model.style.specified)


def start_anonymous(self: Any, parent_style: Any) -> None:
    _start_anonymous(self, parent_style)
    if model := getattr(parent_style, "model", None):
        if model.anonymous_values is None:
            fresh = AnonymousStyle.__new__(AnonymousStyle)
            _start_anonymous(fresh, model.style)
            model.anonymous_values = {name: fresh[name] for name in PROPERTIES}
        self.update(model.anonymous_values)


@cache
def _default_stylesheet() -> Any:
    """The user agent's, without the parts of footnotes that it would style for every element. We have no footnotes."""
    sheet = copy(UA_STYLESHEET)
    sheet.matcher = copy(sheet.matcher)
    sheet.matcher.other_selectors = [rule for rule in sheet.matcher.other_selectors if "note" not in (rule[3] or "")]
    return sheet


def default_stylesheets(self: Any, forms: bool = False) -> list[Any]:
    return [_default_stylesheet()]


REPLACEMENTS = (
    (HTML, "_ua_stylesheets", default_stylesheets),
    (StyleFor, "set_computed_styles", set_computed_styles),
    (AnonymousStyle, "__init__", start_anonymous),
)
