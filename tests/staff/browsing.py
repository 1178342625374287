"""Working the staff pages in Chromium, by the words on them."""

from playwright.sync_api import expect


def click(page, *names):
    for name in names:
        page.locator("#content, #page").locator("a, button").get_by_text(name, exact=True).first.click()
        page.wait_for_load_state()


def fill(page, answers, within=".sp-page form.sp-form"):
    for label, value in answers.items():
        field = page.locator(within).get_by_label(label, exact=True).first
        if isinstance(value, bool):
            field.set_checked(value)
        elif field.evaluate("element => element.tagName") == "SELECT":
            field.select_option(label=value)
        else:
            field.fill(value)


def sees(page, text):
    expect(page.locator("body")).to_contain_text(text)
