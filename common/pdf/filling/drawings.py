"""The little of SVG that an invoice's chart and barcode use. The form has already scaled and clipped their place."""

import re
from functools import lru_cache

from common.pdf.filling.doubt import Doubt
from common.pdf.filling.faces import Faces, text_of, typeset
from common.pdf.filling.forms import Drawing
from common.pdf.filling.writing import Lettering

_ELEMENT = re.compile(r'<(\w+)((?: [\w-]+="[^"]*")*)(?:/>|>([^<]*)</\1>)|(.)', re.DOTALL)
_ATTRIBUTE = re.compile(r' ([\w-]+)="([^"]*)"')
_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_COLOUR = re.compile(r"#[0-9a-f]{6}")
_BAR = re.compile(r"M(\d+) (\d+)h(\d+)v(\d+)h-\3z")
_ANCHORS = {"start": 0.0, "middle": 0.5, "end": 1.0}


def draw(markup: str, drawing: Drawing, lettering: Lettering) -> str:
    # The place is inside the placeholder's text object.
    painted = ["ET\n"]
    for name, attributes, content, stray in _ELEMENT.findall(markup):
        if stray:
            raise Doubt("A drawing has nested elements")
        if name == "text":
            operators, letters = _text(attributes, content, drawing.faces, drawing.font_size)
            lettering.add(letters)
            painted.append(operators)
        elif name != "title":
            painted.append(_figure(name, attributes))
    return "".join([*painted, "BT\n"])


@lru_cache(maxsize=2048)
def _text(attributes: str, content: str, faces: Faces, size: float) -> tuple[str, Lettering]:
    x, y, anchor = _values(attributes, "x", "y", "text-anchor")
    if anchor not in _ANCHORS or " " in content:
        raise Doubt("A drawing has an unusual text")
    # WeasyPrint places each letter of a drawing by itself.
    settings, letters = [typeset(letter, faces, size) for letter in text_of(content)], Lettering()
    left = -_ANCHORS[anchor] * sum(each.width for each in settings)
    operators, across, down = [f"q 1 0 0 1 {left:.6f} 0 cm BT\n"], _number(x), _number(y)
    for setting in settings:
        operators.append(letters.show(setting, size, across, down, is_personal=False))
        across += setting.width
    return "".join([*operators, "ET Q\n"]), letters


@lru_cache(maxsize=2048)
def _figure(name: str, attributes: str) -> str:
    if name == "rect":
        *box, fill = _values(attributes, "x", "y", "width", "height", "fill")
        x, y, width, height = map(_number, box)
        return f"q {_colour(fill)} rg {x} {y} {width} {height} re f Q\n" if width > 0 and height > 0 else ""
    if name == "line":
        *numbers, stroke = _values(attributes, "x1", "y1", "x2", "y2", "stroke-width", "stroke")
        x1, y1, x2, y2, thickness = map(_number, numbers)
        return f"q {_colour(stroke)} RG {thickness} w {x1} {y1} m {x2} {y2} l S Q\n"
    if name == "path":
        (path,) = _values(attributes, "d")
        if not _BAR.sub("", path):
            return "".join([f"{x} {y} {width} {height} re\n" for x, y, width, height in _BAR.findall(path)]) + "f\n"
    raise Doubt(f"A drawing has an unusual {name}")


def _values(attributes: str, *names: str) -> list[str]:
    given = dict(_ATTRIBUTE.findall(attributes))
    if given.keys() != set(names):
        raise Doubt(f"A drawing has an element with {', '.join(given)}")
    return [given[name] for name in names]


def _number(text: str) -> float:
    if not _NUMBER.fullmatch(text):
        raise Doubt(f"A drawing has the length {text}")
    return float(text)


def _colour(text: str) -> str:
    if not _COLOUR.fullmatch(text):
        raise Doubt(f"A drawing has the colour {text}")
    return " ".join(f"{level / 255:.6f}" for level in bytes.fromhex(text[1:]))
