"""Pango shapes each text twice, to break it and to draw it, and most texts are the same on every invoice."""

from collections.abc import Hashable
from operator import itemgetter
from typing import Any

from weasyprint.layout import inline
from weasyprint.text import line_break
from weasyprint.text.line_break import Layout

from common.pdf.shortcuts.memory import Recent

# With font_family, every property that weasyprint.text reads to break or shape a line.
PROPERTIES = (
    *("font_size", "font_style", "font_stretch", "font_weight", "font_kerning", "font_language_override"),
    *("font_variant_ligatures", "font_variant_position", "font_variant_caps", "font_variant_numeric"),
    *("font_variant_alternates", "font_variant_east_asian", "font_feature_settings", "font_variation_settings"),
    *("lang", "direction", "letter_spacing", "word_spacing", "tab_size", "white_space", "overflow_wrap", "word_break"),
    *("hyphens", "hyphenate_character", "hyphenate_limit_chars", "hyphenate_limit_zone"),
)

_declared = itemgetter(*PROPERTIES)
_split_first_line = line_break.split_first_line
_reactivate = Layout.reactivate
_lines = Recent(1000)
_shapes = Recent(500)


def _setting(style: Any) -> Hashable:
    return style.font_config, tuple(style["font_family"]), style["text_decoration_line"] == "none", _declared(style)


def split_first_line(text: str, style: Any, context: Any, *limits: Any, **options: Any) -> tuple[Any, ...]:
    key = (text, _setting(style), limits, *options.items())
    if (line := _lines.get(key)) is None:
        layout, *measures = _split_first_line(text, style, context, *limits, **options)
        line = _lines.keep(key, (vars(layout), measures))
    layout = Layout.__new__(Layout)
    vars(layout).update(line[0])
    return layout, *line[1]


def reactivate(self: Any, style: Any) -> None:
    """Drawing an ellipsis would change the shared shape, so our stylesheets must not cut text short."""
    key = (self.text, _setting(style), self.justification_spacing)
    if (shape := _shapes.get(key)) is None:
        _reactivate(self, style)
        _shapes.keep(key, {name: value for name, value in vars(self).items() if name not in ("style", "max_width")})
    else:
        vars(self).update(shape, style=style)


REPLACEMENTS = (
    (inline, "split_first_line", split_first_line),
    (line_break, "split_first_line", split_first_line),  # where SVG looks it up
    (Layout, "reactivate", reactivate),
)
