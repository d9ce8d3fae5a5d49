"""One word for one thing, in all that staff and customers read; and one colour for one thing in every chart."""

import ast
import re
from datetime import date

import pytest
from django.utils import translation

from tests.settlements.stories import live_months, settle
from tests.support.builders import make_contract
from tests.test_docs import JAPANESE, ROOT, messages

# Each word that is not used, as a pattern, with the one that is.
INSTEAD = {
    "料金種別|契約種別|料金メニュー|契約プラン": "料金プラン",
    "事由": "理由",
    "お客様|需要家|顧客(?!番号)": "お客さま",
    "清算": "精算",
    "見込客": "見込み客",
    "メータ(?!ー)": "メーター",
    "担当営業": "営業担当",
    "交渉中": "商談中",
    "支払期日": "支払期限",
    "従量単価": "単位料金",
}
# Papers of versions that an earlier release saved print as they did then.
AS_ISSUED = "first_layout"
# The headings of users' files are a format, which stays. The manual quotes two of them.
OTHERS_WORDS = re.compile(r'aliases=\([^)]*\)|optional\("plan", "料金種別"|料金種別（または料金プラン）|「お客様No\.」')
APPS = "tariffs common contracts metering billing payments settlements corrections worksheets api demo"
COLOURS = {
    "Plan": "PLAN",
    "Actual": "ACTUAL",
    "Past twelve months": "ACTUAL",
    "ご使用量": "ACTUAL",
    "実績": "ACTUAL",
    "契約量": "PLAN",
    "Forecast": "FORECAST",
    "見込み": "FORECAST",
}


def source_files():
    return [path for app in APPS.split() for path in (ROOT / app).rglob("*.py") if "migrations" not in path.parts]


def wording():
    """Where each text is, and the text."""
    for message in messages():
        yield message.id, message.string
    # The parsers of users' files know other spellings on purpose.
    code = [path for path in source_files() if not path.is_relative_to(ROOT / "common/tables")]
    templates = [path for path in (ROOT / "templates").rglob("*.*") if AS_ISSUED not in path.name]
    for path in (*code, *templates, *JAPANESE.glob("*.md"), ROOT / "README.ja.md"):
        yield str(path.relative_to(ROOT)), OTHERS_WORDS.sub("", path.read_text(encoding="utf-8"))


def test_one_word_is_used_for_one_thing():
    found = [
        f"{where}: {match[0]} → {word}"
        for where, text in wording()
        for pattern, word in INSTEAD.items()
        if (match := re.search(pattern, text))
    ]
    assert found == []


@pytest.fixture
def in_japanese(client_of, settings):
    client = client_of("sales")
    client.cookies[settings.LANGUAGE_COOKIE_NAME] = "ja"
    yield client
    translation.deactivate()


def test_the_menu_does_not_call_the_forecast_by_the_word_for_prospects(in_japanese):
    assert re.findall(r'<a href="/forecast/" aria-current="false">(.*?)</a>', in_japanese.get("/").text) == [
        "精算見込み"
    ]


def test_a_contracts_pages_use_its_tariffs_own_terms(in_japanese):
    contract = make_contract("bushu-industrial", "type1")
    year = contract.years.get()

    for url in (contract.get_absolute_url(), f"/renewals/years/{year.pk}/"):
        assert "契約最大時間流量（m³/h）" in in_japanese.get(url).text

    live_months(contract, [10_000] * 2, hourly=70)
    settlement = settle(date(2027, 1, 5))
    for url in (settlement.get_absolute_url(), "/settlements/"):
        assert "契約最大時間流量超過" in in_japanese.get(url).text


def test_plan_actual_and_forecast_each_have_one_colour_in_every_chart():
    checked = set()
    for path in source_files():
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(call, ast.Call) and getattr(call.func, "id", "") == "Series":
                name = next((each.value for each in ast.walk(call.args[0]) if isinstance(each, ast.Constant)), None)
                if colour := COLOURS.get(name):
                    given = [*call.args[3:], *(each.value for each in call.keywords if each.arg == "colour")]
                    assert [ast.unparse(each) for each in given] == [colour], f"{path}: {name}"
                    checked.add(colour)
    assert checked == set(COLOURS.values())
