"""Works the staff pages through Django's test client, by the words on their buttons and labels."""

from html.parser import HTMLParser

from django.test import Client

from billing import tasks


class Screen(HTMLParser):
    def __init__(self, response):
        super().__init__()
        self.status, self.path = response.status_code, response.request["PATH_INFO"]
        self.query = response.request.get("QUERY_STRING", "")
        self.redraw(response.content.decode())

    def redraw(self, html):
        self.links, self.labels, self.values, self.options, self.words = [], {}, {}, {}, []
        # Each tick box of a group, with the name and the value that it sends.
        self.ticks = {}
        self._open, self._select, self._posting = [], None, False
        self.feed(html)
        self.text = " ".join(" ".join(self.words).split())

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        name = attributes.get("name")
        if tag == "form":
            self._posting = "sp-form" in attributes.get("class", "")
        if tag in ("a", "label", "option", "textarea"):
            self._open.append((attributes, len(self.words)))
        if tag == "select":
            self._select = name
        if tag == "input" and self._posting and attributes.get("type") != "file":
            if attributes.get("type") != "checkbox":
                self.values[name] = attributes.get("value", "")
            elif "value" in attributes and "id" in attributes:
                box = attributes["id"].removeprefix("id_")
                self.ticks[box], self.values[box] = (name, attributes["value"]), "on" * ("checked" in attributes)
            elif "checked" in attributes:
                self.values[name] = "on"

    def handle_endtag(self, tag):
        if tag not in ("a", "label", "option", "textarea"):
            return
        attributes, start = self._open.pop()
        text = " ".join(self.words[start:]).strip()
        if tag == "a":
            self.links.append((" ".join(text.split()), attributes.get("href")))
        elif tag == "label":
            self.labels.setdefault(text, attributes.get("for", "").removeprefix("id_"))
        elif tag == "textarea":
            self.values[attributes["name"]] = text
        else:
            self.options[self._select, text] = attributes["value"]
            if "selected" in attributes or self._select not in self.values:
                self.values[self._select] = attributes["value"]

    def handle_data(self, data):
        self.words.append(data)


class Clerk:
    def __init__(self, user):
        self.client = Client()
        self.client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")

    def _show(self, response):
        self.screen = Screen(response)
        assert self.screen.status == 200, self.screen.text
        return self

    def go(self, path):
        return self._show(self.client.get(path if path.startswith("/") else f"/admin/{path}", follow=True))

    def find(self, query):
        return self._show(self.client.get("/admin/accounts/", {"q": query}, follow=True))

    def link(self, words):
        found = [href for text, href in self.screen.links if text == words]
        assert found, f"no link says {words!r} in: {self.screen.text}"
        return found[0]

    def click(self, *labels):
        for words in labels:
            self.go(self.link(words))
        return self

    def filled(self, answers):
        screen = self.screen
        names = {screen.labels[label]: value for label, value in answers.items()}
        sent = screen.values | {name: screen.options.get((name, value), value) for name, value in names.items()}
        for box, (name, value) in screen.ticks.items():
            if sent.pop(box):
                sent.setdefault(name, []).append(value)
        return sent

    def send(self, answers=None):
        return self._show(
            self.client.post(f"{self.screen.path}?{self.screen.query}", self.filled(answers or {}), follow=True)
        )

    def wait(self):
        """Lets the background work run, and reloads."""
        tasks.sweep()
        return self.go(self.screen.path)

    def sees(self, *phrases):
        for phrase in phrases:
            assert phrase in self.screen.text, f"{phrase!r} is not in: {self.screen.text}"
        return self
