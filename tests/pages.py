"""Somebody who uses the web pages, in a real browser on a real server."""

import base64
import os
import time
from contextlib import closing, suppress

from playwright.sync_api import TimeoutError as Timeout
from playwright.sync_api import expect
from sqlalchemy import update

from orecast_service.database.connection import Database
from orecast_service.database.schema import SignInRow
from tests.commands import wait_until

PATIENCE = 1000 * float(os.environ.get("PAGE_PATIENCE", 300))
"""Milliseconds, though the variable gives seconds. It only keeps a broken test from hanging."""
DROP = """(zone, files) => {
    const dataTransfer = new DataTransfer();
    const bytes = (text) => Uint8Array.from(atob(text), (each) => each.charCodeAt(0));
    for (const [name, text] of files) dataTransfer.items.add(new File([bytes(text)], name));
    zone.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
}"""
WHOLE_TEXT = """async (element) => {
    const {EditorView} = await import("/static/vendor/codemirror.js");
    return EditorView.findFromDOM(element).state.doc.toString();
}"""
expect.set_options(timeout=PATIENCE)


class User:
    """`faults` gathers what no page may do. A refused request is not one: a poll can meet that by chance."""

    def __init__(self, browser, site):
        self.site, self.faults = site, []
        context = browser.new_context(viewport={"width": 1300, "height": 900})
        context.set_default_timeout(PATIENCE)
        context.on("console", self._check_message)
        context.on("weberror", lambda fault: self.faults.append(f"{fault.error}\n{fault.error.stack}"))
        context.on("request", self._check_request)
        context.on("response", self._check_response)
        context.on("dialog", self._answer)
        self.agrees, self.asked = True, []
        """Whether the user agrees when the browser asks something, and the questions so far."""
        self.page = context.new_page()

    def _check_message(self, message):
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            self.faults.append(message.text)

    def _check_request(self, request):
        if not request.url.removeprefix("blob:").startswith((f"{self.site.service.url}/", "data:")):
            self.faults.append(f"A request went to another address: {request.url}")

    def _check_response(self, response):
        is_static = response.url.startswith(f"{self.site.service.url}/static/")
        if response.status == 500 or (is_static and response.status >= 400):
            self.faults.append(f"{response.url} answered {response.status}")

    def _answer(self, dialog):
        self.asked.append(dialog.message)
        if self.agrees:
            dialog.accept()
        else:
            dialog.dismiss()

    def open(self, address, token=None):
        self.page.goto(f"{self.site.service.url}/#/{address}")
        self.sign_in(token)

    def sign_in(self, token=None):
        self.page.get_by_label("Token").fill(token or self.site.token)
        self.press("Sign in")

    def outstay_the_sign_in(self):
        with closing(Database(self.site.database_url)) as database, database.transaction() as session:
            session.execute(update(SignInRow).values(expires_at=time.time()))

    def press(self, title):
        self.page.get_by_role("button", name=title, exact=True).click()

    def follow(self, title):
        self.page.get_by_role("link", name=title, exact=True).click()

    def sees(self, text):
        expect(self.page.get_by_text(text).first).to_be_visible()

    def drop(self, *paths):
        files = [(path.name, base64.b64encode(path.read_bytes()).decode()) for path in paths]
        self.page.locator(".drop").evaluate(DROP, files)

    def settles(self):
        """Waits until the workbench's step has all its evidence."""
        self.page.wait_for_selector(".step")
        expect(self.page.locator(".evidence[aria-busy=true]")).to_have_count(0)

    def enter(self, label, text):
        (field := self.page.get_by_label(label, exact=True)).fill(text)
        field.press("Enter")

    def project_text(self):
        """Opens the project file. The editor keeps only the lines in sight on the page, so the editor is asked."""
        self.press("Text")
        return self.page.get_by_label("Project file").evaluate(WHOLE_TEXT)

    def rewrite(self, old, new):
        text = self.project_text()
        assert old in text
        self.page.get_by_label("Project file").press("ControlOrMeta+a")
        self.page.keyboard.insert_text(text.replace(old, new))

    def drawn(self):
        """The names of the plot's traces, once it is still."""
        self.page.wait_for_selector(".plot[aria-busy=false]")
        return self.page.locator(".plot").evaluate("(plot) => plot.data.map((trace) => trace.name)")

    def click_the_middle(self):
        def click():
            box = self.page.locator(".plot .nsewdrag").bounding_box()
            self.page.mouse.click(box["x"] + 0.51 * box["width"], box["y"] + 0.51 * box["height"])

        self.choose_a_block(click)

    def choose_a_block(self, click):
        """Plotly loses a click that comes while it draws or follows a new size, and a user then clicks again."""

        def is_chosen():
            self.drawn()
            click()
            with suppress(Timeout):
                return self.page.wait_for_selector(".card.chosen", timeout=3000)

        wait_until(is_chosen, "a block to be chosen", PATIENCE / 1000)
