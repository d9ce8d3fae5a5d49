from tariffs import wording
from tariffs.schema import Tariff
from tariffs.settlement import HOURLY, KINDS, MULTIPLE, PEAK


def printed_name(tariff: Tariff, kind: str) -> str:
    """A kind of settlement in the tariff's own words, such as 契約最大時間流量超過精算額."""
    own = {
        MULTIPLE: f"{tariff.hourly_term.removeprefix('契約')}倍率未達",
        HOURLY: f"{tariff.hourly_term}超過",
        PEAK: f"{tariff.peak_term}超過",
    }
    name = own.get(kind, wording.LINES[kind].ja)
    return name + tariff.settlement.term if tariff.settlement and kind in (*KINDS, "termination_fee") else name
