"""The demo's customers. Every name, address and figure is made up."""

from dataclasses import dataclass
from decimal import Decimal
from enum import Enum, auto

from tariffs.months import Month

# Percent of the monthly average, January to December.
LEVEL = (106, 104, 103, 100, 96, 96, 100, 98, 97, 98, 99, 103)
WINTER = (118, 116, 110, 100, 90, 88, 94, 92, 90, 92, 98, 112)
HEATING_ONLY = (175, 175, 165, 60, 55, 55, 55, 55, 55, 55, 60, 170)
HOME = (165, 155, 140, 110, 80, 62, 50, 45, 50, 73, 115, 155)

# The first month that each tariff can bill without a version that its text does not contain.
EARLIEST = {
    "okayama-cogen": Month(2026, 6),
    "kambara-cogen": Month(2026, 5),
    "bushu-industrial": Month(2026, 8),
}

# Tariffs made from the patterns of the same names.
TIME_OF_DAY, HOUSEHOLD = "sample-time-of-day", "sample-household"


class Story(Enum):
    """What staff do about an account, beyond reading and billing it."""

    SETTLED = auto()
    LOWERED = auto()
    HELD = auto()
    UNDERTAKING = auto()
    TERMINATED = auto()
    AGREED_FIGURE = auto()


@dataclass(frozen=True)
class DemoAccount:
    name: str
    kana: str
    tariff: str
    plan: str
    average: int
    months_billed: int
    shape: tuple[int, ...] = LEVEL
    # Contracted annual volume ÷ hourly maximum; None where the tariff has no quantities.
    multiple: int | None = None
    meters: int = 1
    # Actual usage in percent of the plan.
    pace: int = 100
    # The shape that usage really takes, if not the plan's.
    actual_shape: tuple[int, ...] | None = None
    # The first year's hourly maxima in percent of the contract's.
    hourly: int = 94
    story: Story | None = None
    options: tuple[str, ...] = ()
    own_unit_price: Decimal | None = None

    def first_month(self, demo_month: Month) -> Month:
        return max(demo_month - self.months_billed, EARLIEST.get(self.tariff, Month(2022, 10)))

    def planned(self, month: Month) -> int:
        volume = self.average * self.shape[month.month - 1] // 100
        return round(volume, -1) if self.multiple else volume

    def expected(self, month: Month) -> int:
        volume = self.average * self.actual_shape[month.month - 1] // 100 if self.actual_shape else self.planned(month)
        return volume * self.pace // 100


def _business(
    trade: str, kana: str, plan: str, average: int, months: int, multiple: int, **more: object
) -> DemoAccount:
    tariff, _, plan_id = plan.partition("/")
    name = f"架空{trade}株式会社"
    return DemoAccount(name, f"カクウ{kana}", tariff, plan_id or "standard", average, months, multiple=multiple, **more)  # type: ignore[arg-type]


def _home(number: int, average: int, months: int, meters: int = 1) -> DemoAccount:
    name, kana = f"見本住宅 {number}号邸", f"ミホンジュウタク {number}ゴウテイ"
    return DemoAccount(name, kana, "yamanashi-home-cogen", "standard", average, months, HOME, meters=meters)


ACCOUNTS = (
    _business("製紙", "セイシ", "okayama-cogen", 84_000, 6, 3200),
    _business("総合病院", "ソウゴウビョウイン", "okayama-cogen", 21_000, 6, 2400, meters=2, story=Story.AGREED_FIGURE),
    _business("ホテル", "ホテル", "okayama-cogen", 9_500, 6, 1300, pace=78),
    _business("醸造", "ジョウゾウ", "okayama-cogen", 4_200, 5, 1800),
    _business("データセンター", "データセンター", "okayama-cogen", 152_000, 4, 5200),
    _business("温浴", "オンヨク", "okayama-cogen", 6_800, 3, 2000, pace=112),
    _business("米菓", "ベイカ", "kambara-cogen", 12_500, 7, 1500),
    _business("金属加工", "キンゾクカコウ", "kambara-cogen", 3_900, 7, 700, pace=66),
    _business("福祉会", "フクシカイ", "kambara-cogen", 1_800, 6, 1100, shape=WINTER),
    _business("酒造", "シュゾウ", "kambara-cogen", 5_400, 5, 900, shape=WINTER, pace=116),
    _business("スポーツクラブ", "スポーツクラブ", "kambara-cogen", 2_600, 2, 1400),
    _business("自動車部品", "ジドウシャブヒン", "bushu-industrial/type1", 168_000, 4, 2600, meters=2),
    _business("化学工業", "カガクコウギョウ", "bushu-industrial/type1", 96_000, 4, 3100),
    _business("硝子", "ガラス", "bushu-industrial/type1", 41_000, 4, 800, pace=64),
    _business("製パン", "セイパン", "bushu-industrial/type1", 28_000, 3, 1900),
    _business("髙﨑𠮷印刷", "タカサキヨシインサツ", "bushu-industrial/type2", 4_100, 4, 900),
    _business("クリーニング", "クリーニング", "bushu-industrial/type2", 2_300, 4, 1000),
    _business("食品", "ショクヒン", "bushu-industrial/type2", 9_800, 3, 1300, shape=WINTER),
    _business("染色", "センショク", "bushu-industrial/type2", 1_200, 2, 750),
    _business("製薬", "セイヤク", "cogen-2022/type1", 120_000, 11, 4100),
    _business("地域冷暖房", "チイキレイダンボウ", "cogen-2022/type1", 210_000, 10, 2900, shape=WINTER, meters=3),
    _business("電子", "デンシ", "cogen-2022/type1", 47_000, 9, 2200),
    _business("百貨店", "ヒャッカテン", "cogen-2022/type1", 33_000, 11, 1600, shape=WINTER),
    _business("学園", "ガクエン", "cogen-2022/type2", 7_400, 11, 1000, shape=WINTER),
    _business("乳業", "ニュウギョウ", "cogen-2022/type2", 15_500, 8, 2100),
    _business("旅館", "リョカン", "cogen-2022/type2", 3_300, 10, 800, shape=WINTER),
    _business("給食センター", "キュウショクセンター", "cogen-2022/type2", 2_100, 7, 900),
    _business("めっき", "メッキ", "cogen-2022/type2", 5_900, 11, 1200),
    *(_home(number, average, 11) for number, average in enumerate((48, 72, 95, 14, 61, 130, 83, 39), start=1)),
    _home(9, 260, 9, meters=2),
    DemoAccount("見本食堂", "ミホンショクドウ", "sample-general", "standard", 210, 11, WINTER),
    DemoAccount("見本理容室", "ミホンリヨウシツ", "sample-general", "standard", 34, 11, WINTER),
    DemoAccount("見本書店", "ミホンショテン", "sample-general", "standard", 9, 6, HOME),
    # Only this tariff is old enough for a business year that has closed.
    _business("鋳造", "チュウゾウ", "cogen-2022/type2", 6_000, 14, 720, pace=30, story=Story.SETTLED),
    _business("園芸", "エンゲイ", "cogen-2022/type2", 5_200, 14, 1100, actual_shape=HEATING_ONLY, story=Story.SETTLED),
    _business("冷凍", "レイトウ", "cogen-2022/type1", 52_000, 14, 2400, pace=122, hourly=125, story=Story.SETTLED),
    _business("繊維", "センイ", "cogen-2022/type2", 8_800, 14, 1500, pace=64, story=Story.LOWERED),
    _business("製麺", "セイメン", "cogen-2022/type2", 4_600, 12, 800, pace=69),
    _business("物流", "ブツリュウ", "cogen-2022/type2", 3_700, 13, 1000, story=Story.HELD),
    _business("研究所", "ケンキュウジョ", "cogen-2022/type1", 38_000, 9, 2000, hourly=120, story=Story.UNDERTAKING),
    _business("陶器", "トウキ", "cogen-2022/type2", 11_000, 8, 1400, story=Story.TERMINATED),
    _home(10, 66, 14),
    _business("製菓", "セイカ", TIME_OF_DAY, 18_000, 5, 2000),
    _business("製鋼", "セイコウ", "cogen-2022/type1", 140_000, 6, 3600, own_unit_price=Decimal("77.50")),
    DemoAccount(
        "見本住宅 11号邸", "ミホンジュウタク 11ゴウテイ", HOUSEHOLD, "standard", 58, 5, HOME, options=("bath", "debit")
    ),
)
