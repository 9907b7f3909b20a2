"""The planner in a real browser. Any message on the console, and any request to elsewhere, fails a test."""

import shutil

import pytest

from tests.ptds_opt.web.serving import PATIENCE

sync_api = pytest.importorskip("playwright.sync_api")
expect = sync_api.expect
expect.set_options(timeout=1000 * PATIENCE)

_DROP = """([name, bytes, selector]) => {
  const dataTransfer = new DataTransfer(), drop = new Event("drop", { bubbles: true, cancelable: true });
  dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
  document.querySelector(selector).dispatchEvent(Object.assign(drop, { dataTransfer }));
}"""


def launch(playwright, name):
    if (program := shutil.which(f"{name}-esr") or shutil.which(name)) is None:
        pytest.skip(f"{name} is not on the PATH")
    if name == "firefox":  # an ordinary one, and not Playwright's own build
        return playwright.firefox.launch(channel="moz-firefox", executable_path=program)
    return playwright.chromium.launch(executable_path=program)


def drop(page, selector, name, data):
    expect(page.locator(selector)).to_be_visible()
    page.evaluate(_DROP, [name, list(data.encode() if isinstance(data, str) else data), selector])


def settled(page):
    expect(page.locator("#app")).to_have_attribute("aria-busy", "false")


def go_to(page, step):
    page.locator(f".steps a[href$='={step}']").click()
    expect(page.locator(f"#step-{step}")).to_be_visible()
    settled(page)


def type_in(page, label, text):
    page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Enter")
    settled(page)


def type_over(page, label, *texts):
    """Key by key, with Tab between the texts and no pause. The last is left unfinished."""
    page.get_by_label(label, exact=True).click()
    page.keyboard.press("Control+a")
    for number, text in enumerate(texts):
        if number:
            page.keyboard.press("Tab")
        page.keyboard.type(text, delay=60)  # so that answers arrive between the keys


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)
