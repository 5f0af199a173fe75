"""A page as Chromium has it."""

import json
import subprocess
from html.parser import HTMLParser
from pathlib import Path


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


def opened(page):
    """The document, the console's lines, and the addresses that a page asked for."""
    flags = "--headless --no-sandbox --disable-gpu --disable-background-networking --dump-dom"
    command = ["chromium", *flags.split(), "--user-data-dir=profile", "--log-net-log=net.json"]
    command += ["--host-resolver-rules=MAP * ~NOTFOUND", "--enable-logging=stderr"]
    done = subprocess.run(
        [*command, page.resolve().as_uri()], capture_output=True, text=True, check=True, timeout=90
    )
    requests = [e.get("params", {}) for e in json.loads(Path("net.json").read_text())["events"]]
    # The browser's own requests have no origin, and those of a file have the origin "null".
    asked = [request["url"] for request in requests if request.get("initiator") == "null"]
    return (
        Page(done.stdout),
        [line for line in done.stderr.splitlines() if "CONSOLE" in line],
        asked,
    )
