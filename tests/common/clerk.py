"""Using pages as a browser would: a form is sent back with all that it showed, and the clerk's changes."""

from html import unescape
from html.parser import HTMLParser


class _Inputs(HTMLParser):
    def __init__(self):
        super().__init__()
        self.values, self.in_form, self.select = {}, False, None

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "form":
            self.in_form = given.get("method") == "post" and "action" not in given
        elif not self.in_form:
            return
        elif tag == "select":
            self.select = given["name"]
        elif tag == "option" and ("selected" in given or self.select not in self.values):
            self.values[self.select] = given["value"]
        elif tag == "input" and (given.get("type") != "checkbox" or "checked" in given):
            self.values[given["name"]] = given.get("value", "on" if "checked" in given else "")


def shown(response):
    inputs = _Inputs()
    inputs.feed(response.content.decode())
    return inputs.values


def submit(page, changes=(), **more):
    """Press Save on a page that was fetched earlier. A change to None unticks a box."""
    query = page.request.get("QUERY_STRING")
    url = page.request["PATH_INFO"] + (f"?{query}" if query else "")
    values = {name: value for name, value in {**shown(page), **dict(changes), **more}.items() if value is not None}
    return page.client.post(url, values, follow=True, headers={"Referer": f"http://testserver{url}"})


def text(response):
    return unescape(response.content.decode())
