"""The units that quantities are read in. Nothing is ever converted: a file in another unit is refused."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Unit:
    """`pattern` matches its spellings as `name_key` leaves them."""

    name: str
    pattern: str
    adds_up: bool = False

    def is_written(self, note: str) -> bool:
        return re.fullmatch(self.pattern, note) is not None


_M3 = r"(?:n?m\^?3n?|立方メートル|立米)"
_YEN = r"(?:円|yen|jpy|¥|\\)"
_TON = r"(?:t|mt|トン|tons?|tonnes?)"
_HOUR = r"/(?:hr?|時間?)"

VOLUME = Unit("m³", rf"{_M3}(?:/(?:月|年))?", adds_up=True)
FLOW = Unit("m³/h", rf"{_M3}(?:{_HOUR})?|号")
# For a column that holds volumes or hourly flows, as the row has it.
LOAD = Unit("m³", rf"{_M3}(?:{_HOUR}|/(?:30分|日|月|年))?")
YEN = Unit("円", _YEN, adds_up=True)
THOUSAND_YEN = Unit("千円", rf"(?:千|1,?000|thousand){_YEN}", adds_up=True)
YEN_PER_VOLUME = Unit("円/m³", rf"{_YEN}(?:/{_M3})?")
# A contract's own price is per m³, per month or per m³/h, as its item is.
PRICE = Unit("円", rf"{_YEN}(?:/(?:{_M3}|月|h))*")
YEN_PER_TON = Unit("円/t", rf"{_YEN}(?:/{_TON})?")
TONS = Unit("t", _TON, adds_up=True)
KILOWATTS = Unit("kW", "kw")
KILOPASCALS = Unit("kPa", "kpag?")

_MEASURE = (
    rf"(?:{_M3}|{_YEN}|{_TON}|銭|[km]?l|リットル|キロ(?:リットル|グラム)?|kg|[kmg]j|[km]?wh?|[km]?pa|kcal|mmbtu|"
    r"mmh2o|mmaq|bar|ft3|ドル|usd|\$|%)"
)
_SCALE = r"(?:[x×]?(?:0+1|1/10+|10+|1,000)|[十百千万億]+|thousands?|millions?|k)"
_ANY = re.compile(rf"(?:{_SCALE}?{_MEASURE}(?:/(?:{_SCALE}?{_MEASURE}|hr?|時間?|日|月|年))*|{_SCALE}倍?)(?:単位)?")


def is_a_unit(note: str) -> bool:
    return not note.isdigit() and _ANY.fullmatch(note) is not None
