"""What a person does in the two pages."""

import pytest

expect = pytest.importorskip("playwright.sync_api").expect


class Ime:
    """A Japanese input method, through the same browser interface that a real one uses."""

    def __init__(self, page):
        self._session = page.context.new_cdp_session(page)

    def compose(self, text):
        caret = {"selectionStart": len(text), "selectionEnd": len(text)}
        self._session.send("Input.imeSetComposition", {"text": text, **caret})

    def press(self, key, code=229):
        """229 is the code of a key that the input method has taken."""
        for kind in ("rawKeyDown", "keyUp"):
            event = {"type": kind, "key": key, "code": key, "windowsVirtualKeyCode": code}
            self._session.send("Input.dispatchKeyEvent", event)

    def confirm(self, text):
        self.press("Enter", 13)
        self._session.send("Input.insertText", {"text": text})


def sit_down(browse, address, team=0, role="both", **options):
    page = browse(f"{address}&team={team}&role={role}", **options)
    expect(page.locator("#connection")).to_have_attribute("data-state", "connected")
    return page


def chip(page, text):
    return page.locator(".word").get_by_text(text, exact=True)


def retype(page, text):
    page.keyboard.insert_text(text)
    page.keyboard.press("Enter")


def expect_outcome(page, outcome):
    expect(page.locator("#outcome")).to_have_attribute("data-outcome", outcome)
