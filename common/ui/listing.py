"""Every list looks, filters, sorts, pages and exports alike."""

from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from datetime import datetime
from operator import attrgetter
from typing import Any, Literal, NamedTuple

import django_filters
from django.db import transaction
from django.db.models import Expression, Q, QuerySet
from django.http import HttpRequest, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import render
from django.utils.formats import localize
from django.utils.html import conditional_escape
from django.utils.http import content_disposition_header
from django.utils.safestring import SafeString
from django.utils.timezone import template_localtime  # type: ignore[attr-defined]
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from common import formatting
from common.accounts.roles import Roles, role_of
from common.imports.importing import batches
from common.tables.writing import csv_chunks, xlsx_bytes
from common.ui import forms, sorting
from common.ui.pages import download
from tariffs.months import Month

PAGE_SIZE = 50
# Counting a million invoices for a caption would cost more than the page itself.
COUNT_LIMIT = 10_000
EXPORT_CHUNK = 2000

_FORMATS: dict[str, Callable[[Any], str]] = {
    "number": formatting.number,
    "yen": formatting.yen,
    "day": formatting.day,
    "month": formatting.month,
}


class Badge(NamedTuple):
    text: StrOrPromise
    tone: Literal["good", "warn", "bad", "plain"] = "plain"

    def __str__(self) -> str:
        return str(self.text)


class Action(NamedTuple):
    label: StrOrPromise
    url: str
    roles: Roles


def own_page(row: Any) -> str:
    return str(row.get_absolute_url())


@dataclass(frozen=True)
class Column:
    heading: StrOrPromise
    value: str | Callable[[Any], Any]
    kind: Literal["text", "code", "number", "yen", "day", "month", "badge"] = "text"
    link: Callable[[Any], str | None] | None = None
    # What the database sorts it by, where `value` is not a field's path.
    sort: str | Expression | None = None
    # For a long list, where it has only a few values: what picks the rows of each, from the lowest. See `in_groups`.
    sort_groups: Callable[[], Sequence[Q]] = tuple

    def read(self, row: Any) -> Any:
        value = attrgetter(self.value)(row) if isinstance(self.value, str) else self.value(row)
        return value() if callable(value) else value

    def cell(self, row: Any) -> dict[str, Any]:
        value = self.read(row)
        shown = _FORMATS[self.kind](value) if self.kind in _FORMATS else value
        return {"kind": self.kind, "value": shown, "url": self.link(row) if self.link else None}

    def sort_key(self, rows: QuerySet[Any] | Sequence[Any]) -> sorting.Key | None:
        if not isinstance(rows, QuerySet) or not sorting.can_reorder(rows):
            return None
        if self.sort is not None and not isinstance(self.sort, str):
            return sorting.Key(self.sort)
        path = self.sort or self.value
        return sorting.database_key(rows, path) if isinstance(path, str) else None

    @property
    def sorts_in_memory(self) -> bool:
        """Text that is worked out is a remark or a button, which nobody sorts by."""
        return isinstance(self.value, str) or self.kind not in ("text", "code")

    def sort_value(self, row: Any) -> Any:
        named = value = self.read(row)
        if isinstance(self.value, str) and self.value.endswith(".name"):
            named = attrgetter(self.value.removesuffix(".name"))(row)
        elif self.value == "name":
            named = row
        return getattr(named, named.sorted_as) if hasattr(named, "sorted_as") else value

    def exported(self, row: Any) -> Any:
        value = self.read(row)
        if isinstance(value, datetime):
            return formatting.day(value)
        if value is None or (self.kind in _FORMATS and not isinstance(value, Month)):
            return value
        return str(value)


class SortLink(NamedTuple):
    url: str
    # As `aria-sort` has it.
    direction: Literal["ascending", "descending", "none"]


@dataclass(frozen=True)
class Table:
    """For `parts/table.html`."""

    columns: Sequence[Column]
    rows: Iterable[Any]
    # By the column's place, from 1.
    sort_links: Mapping[int, SortLink] = field(default_factory=dict)

    def headings(self) -> list[tuple[Column, SortLink | None]]:
        return [(column, self.sort_links.get(place)) for place, column in enumerate(self.columns, 1)]

    def cells(self) -> list[list[dict[str, Any]]]:
        return [[column.cell(row) for column in self.columns] for row in self.rows]

    def written_rows(self) -> list[SafeString]:
        """A template would take several times as long over a page's 500 cells."""
        return [SafeString("".join(_cell_html(**cell) for cell in row)) for row in self.cells()]


def _cell_html(kind: str, value: Any, url: str | None) -> str:
    if kind == "badge":
        shown = f'<span class="pill {value.tone}">{conditional_escape(value.text)}</span>' if value else ""
    else:
        shown = "" if value is None else conditional_escape(localize(template_localtime(value)))
        if url and value:
            shown = f'<a href="{conditional_escape(url)}">{shown}</a>'
    return f'<td class="{kind}">{shown}</td>'


@dataclass(frozen=True)
class Page:
    """For `parts/pager.html`."""

    rows: list[Any]
    number: int
    has_next: bool
    count: int

    @property
    def count_is_capped(self) -> bool:
        return self.count >= COUNT_LIMIT


def by_ids_first(rows: QuerySet[Any], part: slice, groups: Sequence[Q] = ()) -> list[Any]:
    """For an order that no index gives: only the rows that are shown get their joins and worked-out columns."""
    every_id = rows.values_list("pk", flat=True)
    ids = sorting.in_groups(every_id, groups, part) if groups else list(every_id[part])
    found = {row.pk: row for row in rows.filter(pk__in=ids).order_by()}
    return [found[pk] for pk in ids if pk in found]


def page_of(
    request: HttpRequest,
    rows: QuerySet[Any] | Sequence[Any],
    size: int = PAGE_SIZE,
    *,
    ids_first: bool = False,
    groups: Sequence[Q] = (),
    count: int | None = None,
) -> Page:
    asked = request.GET.get("page", "")
    number = max(int(asked), 1) if asked.isdecimal() and len(asked) < 8 else 1
    part = slice((number - 1) * size, number * size + 1)
    if (ids_first or groups) and isinstance(rows, QuerySet) and not (rows.query.group_by or rows.query.values_select):
        fetched = by_ids_first(rows, part, groups)
    else:
        fetched = list(rows[part])
    if not isinstance(rows, QuerySet):
        count = len(rows)
    elif len(fetched) <= size and (fetched or number == 1):
        count = min(part.start + len(fetched), COUNT_LIMIT)
    else:
        count = capped_count(rows) if count is None else min(count, COUNT_LIMIT)
    return Page(fetched[:size], number, len(fetched) > size, count)


def capped_count(rows: QuerySet[Any]) -> int:
    # Django would work out every annotated column of the rows that it counts.
    bare = rows if rows.query.group_by else rows.values("pk")
    return bare.order_by()[:COUNT_LIMIT].count()


def wants_export(request: HttpRequest) -> bool:
    """A page that is not a plain list hands its rows to `list_page` when this is so."""
    return request.GET.get("export") in ("csv", "xlsx")


def _export(
    form: str,
    title: str,
    rows: QuerySet[Any] | Sequence[Any],
    columns: Sequence[Column],
    prepare: Callable[[list[Any]], None] | None,
) -> HttpResponseBase:
    headings = [str(column.heading) for column in columns]

    def values() -> Generator[list[Any]]:
        every_row = rows.iterator(chunk_size=EXPORT_CHUNK) if isinstance(rows, QuerySet) else rows
        for chunk in batches(every_row, EXPORT_CHUNK):
            if prepare:
                prepare(chunk)
            yield from ([column.exported(row) for column in columns] for row in chunk)

    # Only within a transaction do the rows come a chunk at a time.
    def csv() -> Iterator[bytes]:
        with transaction.atomic(), closing(values()) as lines:
            yield from csv_chunks(headings, lines)

    if form == "xlsx":
        with transaction.atomic(), closing(values()) as lines:
            return download(xlsx_bytes(headings, lines, title=title), f"{title}.xlsx")
    return StreamingHttpResponse(
        csv(),
        content_type="text/csv; charset=utf-8",
        headers={"Content-Disposition": content_disposition_header(True, f"{title}.csv")},
    )


def _sorted(
    rows: QuerySet[Any] | Sequence[Any],
    column: Column,
    order: sorting.Order,
    prepare: Callable[[list[Any]], None] | None,
) -> QuerySet[Any] | Sequence[Any] | None:
    """None if these rows cannot be sorted by that column."""
    if isinstance(rows, QuerySet) and (key := column.sort_key(rows)):
        return sorting.in_database(rows, key, descending=order.descending)
    if not column.sorts_in_memory:
        return None
    if len(every_row := list(rows[: sorting.IN_MEMORY_LIMIT + 1])) > sorting.IN_MEMORY_LIMIT:
        return None
    if prepare:
        prepare(every_row)
    return sorting.in_memory(every_row, column.sort_value, descending=order.descending)


def _sort_links(request: HttpRequest, places: Iterable[int], order: sorting.Order | None) -> dict[int, SortLink]:
    """A heading sorts upwards, and on a second click downwards. The filters stay."""
    query, links = request.GET.copy(), {}
    query.pop("page", None)
    for place in places:
        query["sort"] = str(sorting.Order(place, order == (place, False)))
        url = f"?{query.urlencode()}"
        if order and order.place == place:
            links[place] = SortLink(url, "descending" if order.descending else "ascending")
        else:
            links[place] = SortLink(url, "none")
    return links


def list_page(
    request: HttpRequest,
    rows: QuerySet[Any] | Sequence[Any],
    columns: Sequence[Column],
    *,
    title: StrOrPromise,
    empty: StrOrPromise,
    filters: type[django_filters.FilterSet] | None = None,
    actions: Sequence[Action] = (),
    template: str = "list.html",
    page_size: int = PAGE_SIZE,
    prepare_page: Callable[[list[Any]], None] | None = None,
    ids_first: bool = False,
    groups: Sequence[Q] = (),
    count: int | None = None,
    **context: Any,
) -> HttpResponseBase:
    """`empty` says what to do next when there are no rows; `actions` are the buttons beside the title.

    `ids_first` is for a long list whose own order no index gives, and `groups` for one whose order begins with a
    column of few values. `count` spares counting the rows of a list without filters again.
    """
    filter_form, is_filtered = None, False
    if filters:
        filtered = filters(request.GET, queryset=rows)
        for each in filtered.filters.values():
            if isinstance(each, django_filters.ChoiceFilter):
                each.extra["empty_label"] = _("All")
        filter_form = filtered.form
        is_filtered = any(request.GET.get(name) for name in filter_form.fields)
        rows = filtered.qs if filtered.is_valid() else filtered.qs.none()
    in_database = [column.sort_key(rows) is not None for column in columns]
    if order := sorting.Order.asked(request.GET.get("sort", ""), len(columns)):
        column = columns[order.place - 1]
        if (in_order := _sorted(rows, column, order, prepare_page)) is None:
            order = None
        else:
            key = column.sort_key(rows)
            groups = sorting.groups_in_order(column.sort_groups(), key, descending=order.descending) if key else ()
            rows = in_order
            # Rows that were sorted in memory have been prepared.
            prepare_page = prepare_page if isinstance(rows, QuerySet) else None
    if wants_export(request):
        return _export(request.GET["export"], str(title), rows, columns, prepare_page)
    page = page_of(request, rows, page_size, ids_first=ids_first or order is not None, groups=groups, count=count)
    if prepare_page:
        prepare_page(page.rows)
    is_short = page.count <= sorting.IN_MEMORY_LIMIT
    sortable = [at for at, each in enumerate(columns, 1) if in_database[at - 1] or (is_short and each.sorts_in_memory)]
    context |= {
        "order": order,
        "title": title,
        "empty": empty,
        "filter_form": filter_form,
        "filtered": is_filtered,
        "page": page,
        "table": Table(columns, page.rows, _sort_links(request, sortable, order)),
        "actions": [action for action in actions if role_of(request) in action.roles],
    }
    return render(request, template, context)


class DayFilter(django_filters.Filter):
    field_class = forms.DayField


class MonthFilter(django_filters.Filter):
    field_class = forms.MonthFormField


class IntegerFilter(django_filters.Filter):
    field_class = forms.IntegerField
