from decimal import Decimal
from fractions import Fraction
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from common.charts import Series, bar_chart, line_chart
from common.charts.canvas import SHADE, nice_ticks


def elements(chart, name="*"):
    return ElementTree.fromstring(chart).findall(f".//{{*}}{name}")


def texts(chart):
    return [element.text for element in elements(chart, "text")]


def bars(chart):
    return [rect for rect in elements(chart, "rect") if rect.find("{*}title") is not None]


def figure(element, name):
    return float(element.get(name))


def test_bars_are_in_proportion_from_zero_and_a_missing_figure_has_none():
    chart = bar_chart(title="t", labels=list("abcd"), series=[Series("実績", [1000, None, Decimal(4000), -2000])])
    small, large, negative = bars(chart)
    assert figure(large, "height") == pytest.approx(4 * figure(small, "height"), abs=0.5)
    assert figure(negative, "y") == pytest.approx(figure(large, "y") + figure(large, "height"), abs=0.2)
    assert {"-2,000", "0", "4,000", "実績"} <= set(texts(chart))


def test_a_line_breaks_where_a_figure_is_missing():
    chart = bar_chart(title="t", labels=list("abcd"), series=[Series("計画", [1, 2, None, Fraction(7, 2)], "dashed")])
    (line,) = elements(chart, "polyline")
    assert len(line.get("points").split()) == 2
    assert line.get("stroke-dasharray")
    assert len(elements(chart, "circle")) == 1


def test_the_shade_covers_the_marked_months_only():
    chart = bar_chart(title="t", labels=list("abcd"), series=[Series("s", [1, 1, 1, 1])], shaded=[0, 2, 3])
    shades = [rect for rect in elements(chart, "rect") if rect.get("fill") == SHADE]
    assert [
        any(0 < figure(bar, "x") - figure(shade, "x") < figure(shade, "width") for shade in shades)
        for bar in bars(chart)
    ] == [True, False, True, True]


def test_a_marker_lies_on_its_curve_and_the_band_is_cut_to_the_axis():
    chart = line_chart(
        title="t",
        x_values=[0, 10, 40],
        series=[Series("費用", [300, 100, 200], "line")],
        x_format=lambda x: f"{x:.0f}%",
        band=(10, 999, "安全"),
        markers=[(10, 100, "最安")],
    )
    first, second, last = (
        tuple(map(float, p.split(","))) for p in elements(chart, "polyline")[0].get("points").split()
    )
    (marker,) = elements(chart, "circle")
    band = elements(chart, "rect")[0]
    assert (figure(marker, "cx"), figure(marker, "cy")) == second
    assert second[0] - first[0] == pytest.approx((last[0] - first[0]) / 4, abs=0.2)
    assert (figure(band, "x"), figure(band, "width")) == pytest.approx((second[0], last[0] - second[0]), abs=0.2)
    assert {"40%", "安全", "最安"} <= set(texts(chart))


def test_users_text_stays_text_and_nothing_needs_an_inline_style():
    text = '"><script>&</script>'
    series = [Series(text, [1], colour=text)]
    for chart in (
        bar_chart(title=text, labels=[text], series=series, shaded=[0], shaded_label=text, unit=text),
        line_chart(title=text, x_values=[1], series=series, x_unit=text, band=(0, 1, text), markers=[(1, 1, text)]),
    ):
        root = ElementTree.fromstring(chart)
        assert (root.get("role"), root.get("aria-label"), root[0].text) == ("img", text, text)
        assert text in texts(chart)
        assert not elements(chart, "script") + elements(chart, "style")
        assert not any("style" in element.attrib for element in root.iter())


@pytest.mark.parametrize("values", [[], [None], [0, 0]])
def test_a_chart_with_nothing_to_show_still_has_its_axis(values):
    series = [Series("s", values)]
    assert "0" in texts(bar_chart(title="t", labels=["a"] * len(values), series=series))
    assert "0" in texts(line_chart(title="t", x_values=range(len(values)), series=series))


def test_a_series_of_the_wrong_length_is_refused():
    with pytest.raises(ValueError, match="'計画' has 1 values for 2 positions"):
        bar_chart(title="t", labels=["a", "b"], series=[Series("計画", [1])])


@settings(derandomize=True, deadline=None)
@given(st.lists(st.decimals(-(10**10), 10**10, places=2), min_size=2, max_size=2).map(sorted))
def test_ticks_are_few_and_round_and_cover_the_figures(ends):
    ticks = nice_ticks(*ends, 5)
    assert ticks[0] <= ends[0] <= ends[1] <= ticks[-1]
    assert 2 <= len(ticks) <= 7
    assert (ticks[1] - ticks[0]).normalize().as_tuple().digits in {(1,), (2,), (5,)}
