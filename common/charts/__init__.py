"""Charts as inline SVG, for pages (with `charts.css`) and PDFs alike.

They carry no style attribute or script, so a strict content security policy allows them. Series differ in shape
as well as colour, so they can be told apart in black and white.
"""

from common.charts.plots import bar_chart, line_chart
from common.charts.series import ACTUAL, AMBER, FORECAST, GREY, NAVY, PLAN, TEAL, Series

__all__ = ["ACTUAL", "AMBER", "FORECAST", "GREY", "NAVY", "PLAN", "TEAL", "Series", "bar_chart", "line_chart"]
