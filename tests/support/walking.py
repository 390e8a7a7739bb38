"""Follows the console's links and submits its forms, as a person who tries everything would."""

import re
from collections import deque
from dataclasses import dataclass, field
from html.parser import HTMLParser
from urllib.parse import parse_qsl, urljoin, urlsplit

BAD_INPUT = "2,50"
_VOID_TAGS = {"input", "br", "hr", "img", "link", "meta", "col", "wbr"}
_UNSEEN_TAGS = {"script", "style", "datalist", "template"}
_INLINE_TAGS = {"strong", "em", "b", "i"}
# Pages that differ in any other parameter, such as an entry's number, are so alike that one stands for them all.
_DISTINGUISHING = {"doubt", "download"}
_SAME_IN_ANY_MONTH = re.compile(r"/record/|/upload|/alerts|download|xlsx")


@dataclass
class Form:
    action: str = ""
    method: str = "get"
    is_multipart: bool = False
    values: dict = field(default_factory=dict)
    typed_names: list = field(default_factory=list)
    takes_file: bool = False
    buttons: list = field(default_factory=list)


class Page(HTMLParser):
    """`text` leaves out History's details and a layout's own text, which are there for programs."""

    def __init__(self, response):
        super().__init__()
        self.url, self.status, self.links, self.forms = str(response.url), response.status_code, [], {}
        self._pieces, self._open = [], []
        self.feed(response.text)
        self.text = " ".join("".join(self._pieces).split())

    def handle_starttag(self, tag, attributes):
        attributes = {name: value or "" for name, value in attributes}
        if tag == "a" and "href" in attributes:
            self.links.append(urljoin(self.url, attributes["href"]))
        elif tag == "form":
            attributes.setdefault("id", f"form {len(self.forms)}")
            form = self.forms.setdefault(attributes["id"], Form())
            form.action, form.method = urljoin(self.url, attributes.get("action", "")), attributes.get("method", "get")
            form.is_multipart = "multipart" in attributes.get("enctype", "")
        elif tag in ("input", "textarea", "option", "button") and (form := self._form_of(attributes)):
            self._add_control(form, tag, attributes)
        if self._is_seen() and tag not in _INLINE_TAGS:
            self._pieces += [" ", *(attributes.get(name, "") + " " for name in ("placeholder", "aria-label", "title"))]
        if tag not in _VOID_TAGS:
            self._open.append((tag, attributes))

    def handle_endtag(self, tag):
        while self._enclosing(tag) is not None and self._open.pop()[0] != tag:
            pass
        self._pieces.append("" if tag in _INLINE_TAGS else " ")

    def handle_data(self, data):
        if (area := self._enclosing("textarea")) and (form := self._form_of(area)):
            form.values[area["name"]] = data
        if self._is_seen():
            self._pieces.append(data)

    def _add_control(self, form, tag, attributes):
        name, kind, value = attributes.get("name"), attributes.get("type", "text"), attributes.get("value", "")
        if tag == "button":
            form.buttons += [attributes] * (kind != "button")
        elif tag == "option":
            if (menu := self._enclosing("select")) and ("selected" in attributes or menu["name"] not in form.values):
                form.values[menu["name"]] = value
        elif kind == "file":
            form.takes_file = True
        elif name and (kind not in ("checkbox", "radio") or "checked" in attributes):
            form.values[name] = value or ("on" if kind == "checkbox" else "")
            form.typed_names += [name] * (kind not in ("hidden", "checkbox", "radio"))

    def _form_of(self, attributes):
        form_id = attributes.get("form") or (self._enclosing("form") or {}).get("id")
        return form_id and self.forms.setdefault(form_id, Form())

    def _enclosing(self, wanted):
        return next((attributes for tag, attributes in reversed(self._open) if tag == wanted), None)

    def _is_seen(self):
        is_for_programs = urlsplit(self.url).path.endswith("/history") or self._enclosing("textarea") is not None
        is_folded = self._enclosing("details") is not None and self._enclosing("summary") is None
        return not (is_for_programs and is_folded) and not any(tag in _UNSEEN_TAGS for tag, _ in self._open)


class Walk:
    """Visits each kind of page once from each start, and then submits each form: as it stands, and with bad input."""

    def __init__(self, client, files):
        self._client, self._files = client, files
        self._visited_once, self._submitted = set(), set()
        self.pages, self.workbooks = [], []

    def follow_links(self, start):
        waiting, seen = deque([str(self._client.base_url.join(start))]), set()
        while waiting:
            url = waiting.popleft()
            kind, visited = _kind_of(url), self._visited_once if _SAME_IN_ANY_MONTH.search(url) else seen
            if kind not in visited:
                visited.add(kind)
                page = self._request("GET", url)
                waiting += filter(self._is_in_console, page.links if page else ())

    def submit_forms(self):
        """The pages that forms lead to have forms too, which record what was previewed."""
        waiting = deque((page, None) for page in self.pages)
        while waiting:
            page, upload = waiting.popleft()
            for form in page.forms.values():
                waiting += self._submit(form, upload)

    def _submit(self, form, upload):
        bad_input = dict.fromkeys(form.typed_names, BAD_INPUT)
        for button in form.buttons if not form.action.endswith("/sign-out") else ():
            url = urljoin(form.action, button.get("formaction", ""))
            pressed = {button["name"]: button.get("value", "")} if "name" in button else {}
            for name in self._files if form.takes_file else [upload]:
                target = (_kind_of(url), *pressed) if form.method == "post" else tuple(form.values)
                if (kind := (*target, name, form.takes_file, bool(bad_input))) in self._submitted:
                    continue
                self._submitted.add(kind)
                for typed in [{}, bad_input] if bad_input else [{}]:
                    file = {"file": (name, self._files[name])} if form.takes_file else {}
                    if page := self._send(form, url, form.values | typed | pressed, file):
                        yield page, name

    def _send(self, form, url, values, file):
        if form.method != "post":
            return self._request("GET", url, params=values)
        if form.is_multipart:
            return self._request("POST", url, files={name: (None, value) for name, value in values.items()} | file)
        return self._request("POST", url, data=values)

    def _request(self, method, url, **arguments):
        response = self._client.request(method, url, follow_redirects=True, **arguments)
        if "spreadsheet" in response.headers["content-type"]:
            self.workbooks.append(response)
        elif response.headers["content-type"].startswith("text/html"):
            self.pages.append(Page(response))
            return self.pages[-1]
        return None

    def _is_in_console(self, url):
        return url.startswith(str(self._client.base_url.join("/console")))


def _kind_of(url):
    parts = urlsplit(url)
    parameters = {name: value for name, value in parse_qsl(parts.query) if name in _DISTINGUISHING}
    if parts.path.endswith("/check"):
        parameters["ptid"] = dict(parse_qsl(parts.query)).get("ptid")
    return parameters.get("download") or parts.path, *parameters.items()
