"""A planner that the test itself starts on 127.0.0.1, and a tab of it without a browser."""

import html
import http.client
import io
import json
import re
import shutil
import subprocess
import sys
import time
import uuid
from pathlib import Path
from urllib.parse import urlencode, urlsplit

from openpyxl import Workbook

PATIENCE = 600  # seconds; the first search also compiles
ROOT = Path(__file__).parents[3]
# A day in version 1, as it was first written. T1 makes A, B and C, and T2 makes D and E. F is left out.
FROZEN_DAY = Path(__file__).with_name("day-version-1.json")
A, B, C, D, E, F = range(1, 7)
T1, T2, DRONE = range(3)


class Server:
    def __init__(self, folder, browser="--no-browser"):
        self.folder, self._log = folder, folder.with_name(f"{folder.name}-{time.monotonic_ns()}.log")
        command = [sys.executable, "-m", "ptds_opt", "serve", browser, "--port", "0", "--folder", folder]
        with self._log.open("w") as log:
            self.process = subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=log, text=True)
        self.address = re.search(r"http://\S+", self.process.stdout.readline())[0]
        self.port, self.prefix = urlsplit(self.address).port, urlsplit(self.address).path

    def stop(self):
        """Returns all that it printed after its address."""
        self.process.terminate()
        with self.process:
            return self.process.stdout.read() + self._log.read_text()

    def fetch(self, method, path, body=None, headers=None):
        """The path is sent as it is, behind the token unless it begins with a slash."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)
        try:
            connection.request(method, path if path[:1] == "/" else self.prefix + path, body, headers or {})
            response = connection.getresponse()
            response.data = response.read()
            return response
        finally:
            connection.close()

    def json(self, method, path, body=None, **query):
        response = self.fetch(method, f"{path}?{urlencode(query)}", body)
        assert response.status == 200, response.data
        return json.loads(response.data)

    @property
    def first_page(self):
        return _text_of(self.json("GET", "screen")["html"])

    def new_day(self, data, name="visits.csv"):
        answer = self.json("POST", "days", data.encode() if isinstance(data, str) else data, name=name)
        assert "day" in answer, answer
        return Tab(self, answer["day"], "visits")

    def planned_day(self):
        day = f"2026-01-05-070000-{len(list(self.folder.iterdir()))}"
        day += "0" * (self.folder / day).exists()
        (self.folder / day).mkdir()
        shutil.copy(FROZEN_DAY, self.folder / day / "day.json")
        return Tab(self, day, "plan")


class Tab:
    def __init__(self, server, day, step):
        self.server, self.day, self.home, self.step = server, day, server.folder / day, step
        self.look()

    def look(self, step=None):
        self.step = step or self.step
        return self._shown(self.server.json("GET", "screen", day=self.day, step=self.step))

    def post(self, name, body=None, **query):
        path = f"days/{self.day}/{name}"
        return self._shown(
            self.server.json("POST", path, body, step=self.step, revision=self.revision, **query)
        )

    def edit(self, do, **fields):
        """As the first release's page did, by positions and without an action."""
        return self.post("edit", json.dumps({"do": do, **fields}))

    def act(self, do, action=None, asks=True, **fields):
        """As the page does."""
        body = json.dumps({"do": do, **fields})
        return self.post("edit", body, action=action or uuid.uuid4().hex, asks=asks)

    def type_in(self, sheet, number, title, text, **fields):
        return self.act(
            "set-cell", sheet=sheet, row=self.key(sheet, number), title=title, text=text, **fields
        )

    def key(self, sheet, number):
        (row,) = (row for row in self.state[sheet]["rows"] if row["number"] == number)
        return row.get("tag", f"n{number}")

    def column(self, sheet, title):
        """Of the rows that are ticked."""
        at = self.state[sheet]["titles"].index(title)
        return [row["cells"][at] for row in self.state[sheet]["rows"] if not row.get("left_out")]

    def set(self, **settings):
        for key, text in settings.items():
            assert not self.edit("set-setting", key=key.replace("_", "-"), text=text).refused
        return self

    def upload(self, kind, data, name):
        return self._shown(
            self.server.json(
                "POST",
                f"days/{self.day}/files/{kind}",
                data,
                step=self.step,
                revision=self.revision,
                name=name,
            )
        )

    def start(self, how, now="", **query):
        return self.post("start", json.dumps({"how": how, "now": now}), **query)

    def wait(self, until=lambda tab: not tab.busy):
        eventually(lambda: until(self.look()))
        return self

    def download(self, name):
        return self.server.fetch("GET", f"days/{self.day}/downloads/{name}")

    @property
    def state(self):
        return json.loads((self.home / "day.json").read_text(encoding="utf-8"))["state"]

    @property
    def trips(self):
        """As in {"T1": "AB C"}, for the vehicles that work."""
        routes = (route for route in self.state["plan"]["routes"] if route["trips"])
        return {route["vehicle"]: " ".join(map("".join, route["trips"])) for route in routes}

    def _shown(self, answer):
        self.refused, self.question, self.done = map(answer.get, ("refused", "question", "done"))
        if "html" in answer:
            self.revision, self.busy, self.html = answer.get("revision"), answer.get("busy"), answer["html"]
            self.text = _text_of(self.html)
        return self


def _text_of(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def workbook(**sheets):
    """Each sheet is given as CSV without quotes."""
    book, data = Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(data)
    return data.getvalue()


def zone(lat, lon, size=0.004):
    ring = [[lon + x * size, lat + y * size] for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1))]
    return json.dumps({"type": "Polygon", "coordinates": [ring]})


def files_with(text, folder):
    return [path for path in folder.rglob("*") if path.is_file() and text.encode() in path.read_bytes()]


def eventually(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def ptds_check(*arguments):
    done = subprocess.run(
        [sys.executable, "-m", "ptds_opt", "check", *arguments], cwd=ROOT, capture_output=True
    )
    return done.returncode, done.stdout.decode() + done.stderr.decode()


def check_copies(home):
    return ptds_check(home / "visits.csv", home / "plan.json", "--settings", home / "settings.toml")
