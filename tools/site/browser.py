"""The built site in headless Chromium, served on the loopback and cut off from everything else."""

import os
import re
import shutil
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from playwright.sync_api import Browser, Error, Page, Request, Response, sync_playwright

from rholib.notebook._execute import short_temporary_folder

DESKTOP, PHONE = {"width": 1400, "height": 900}, {"width": 360, "height": 740}
PROJECTOR = {"width": 1280, "height": 720}
PAPER = {"width": 680, "height": 960}  # A4, within the margins of book/_static/print.css
# A new window costs more than most pages do, so one that is free is used again.
_free_windows: defaultdict[tuple[Browser, str, str], list[Page]] = defaultdict(list)


def chromium() -> str | None:
    return shutil.which("chromium") or shutil.which("chromium-browser")


class _QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_: object) -> None:
        pass


class _Server(ThreadingHTTPServer):
    request_queue_size = 64  # a page asks for dozens of files at once


@contextmanager
def serve(folder: Path) -> Iterator[str]:
    """Serve the folder on a free port, and give its origin."""
    with _Server(("127.0.0.1", 0), partial(_QuietHandler, directory=str(folder))) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@contextmanager
def launch() -> Iterator[Browser]:
    no_names = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    # Chromium keeps a socket there, under a name of 46 bytes.
    environment = os.environ | {"TMPDIR": short_temporary_folder(55) or ""}
    with sync_playwright() as playwright:
        options = {"executable_path": chromium(), "args": [no_names], "env": environment}
        browser = playwright.chromium.launch(**options)
        try:
            yield browser
        finally:
            _free_windows.clear()
            browser.close()


@contextmanager
def visit(
    browser: Browser,
    origin: str,
    name: str,
    *,
    theme: str = "light",
    size: dict = DESKTOP,
    media: str = "null",
    timeout_seconds: int = 120,  # typesetting the longest page on a busy machine
) -> Iterator[tuple[Page, list[str]]]:
    """The page with its mathematics typeset, and a list that grows with every fault in loading.

    The name may end in a query or an anchor, as in search?q=BH.
    """
    faults: list[str] = []

    def note_request(request: Request) -> None:
        if request.url.startswith(("http", "ws")) and not request.url.startswith(f"{origin}/"):
            faults.append(f"request to another host: {request.url}")

    def note_response(response: Response) -> None:
        if response.status >= 400:
            faults.append(f"status {response.status}: {response.url}")

    def note_error(error: Error) -> None:
        faults.append(f"script error: {error.message}")

    free = _free_windows[browser, origin, theme]
    page = free.pop() if free else _new_window(browser, origin, theme)
    listeners = {"request": note_request, "response": note_response, "pageerror": note_error}
    for event, listener in listeners.items():
        page.on(event, listener)
    try:
        page.set_default_timeout(1000 * timeout_seconds)
        page.set_viewport_size(size)
        page.emulate_media(media=media)
        page.goto(f"{origin}/" + re.sub(r"(?=[?#]|$)", ".html", name, count=1))
        page.add_style_tag(content="* { transition: none !important; }")
        page.evaluate("async () => { await window.MathJax?.startup?.promise; }")
        settle(page)
        yield page, faults
    except BaseException:
        page.context.close()
        raise
    page.goto("about:blank")
    for event, listener in listeners.items():
        page.remove_listener(event, listener)
    free.append(page)


def _new_window(browser: Browser, origin: str, theme: str) -> Page:
    choice = [{"name": key, "value": theme} for key in ("mode", "theme")]
    storage = {"cookies": [], "origins": [{"origin": origin, "localStorage": choice}]}
    return browser.new_context(color_scheme=theme, storage_state=storage).new_page()


def settle(page: Page) -> None:
    """Wait for the fonts, and for whatever redraws itself after a change of size."""
    page.evaluate(
        """async () => {
            await document.fonts.ready;
            for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
        }"""
    )


def unfold(page: Page) -> None:
    """Open every folded proof, solution and piece of code."""
    page.evaluate(
        """() => {
            for (const box of document.querySelectorAll("article .toggle-hidden"))
                box.classList.remove("toggle-hidden");
            for (const box of document.querySelectorAll("article details")) box.open = true;
        }"""
    )
    settle(page)
