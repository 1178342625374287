import gettext
import re

import polib
import pytest
from django.utils import translation

from accounts.models import MeterClass
from banking.models import BankAccount
from billing.documents.statement import Charge
from billing.models import Entry, Payment
from portal.views.pages import url
from portal.wording import TERMS, spell_line
from tests.office import bundled
from tests.portal import catalog
from tests.portal.customers import staff_client, words

SPANISH = {entry.msgid: entry.msgstr for entry in polib.pofile(catalog.SOURCE).translated_entries()}
HINT = "run `python -m tests.portal.catalog`"


def test_every_string_is_translated_and_none_is_left_over():
    assert set(SPANISH) == set(catalog.messages()), HINT


def test_the_compiled_catalog_says_what_its_source_does():
    with catalog.COMPILED.open("rb") as file:
        compiled = gettext.GNUTranslations(file)._catalog
    assert {message: text for message, text in compiled.items() if message} == SPANISH, HINT


def test_a_translation_keeps_its_blanks_and_tags():
    def parts(text):
        return sorted(re.findall(r"%\(\w+\)s|%|</?\w+>", text))

    assert [message for message, text in SPANISH.items() if parts(message) != parts(text)] == []


@pytest.mark.parametrize("path", catalog.TEMPLATES, ids=lambda path: path.name)
def test_no_template_has_words_outside_the_catalog(path):
    text = re.sub(r"{% blocktranslate.*?{% endblocktranslate %}|{%.*?%}|{{.*?}}", "", path.read_text("utf-8"))
    shown = re.sub(r"<[^>]*>", " ", text) + " ".join(re.findall(r'(?:aria-label|alt|title|placeholder)="(.*?)"', text))
    assert set(re.findall(r"[^\W\d]+", shown)) <= {"English", "Español", "PDF"}


def test_the_offices_terms_and_the_bundled_tariffs_labels_are_in_the_catalog():
    labels = {
        label for choices in (Entry.Kind, Payment.Method, MeterClass, BankAccount.Kind) for label in choices.labels
    }
    for code in ("bryan-county-ga", "sumter-sc", "mason-oh", "harford-county-md"):
        labels |= {charge.label for version in bundled(code).versions for charge in version.terms.charges.values()}
    assert labels - TERMS == set()


def test_a_bill_reads_in_spanish_with_us_figures_and_staff_pages_stay_english(office, account, customer):
    customer.post(url("language"), {"language": "es", "next": "/"})
    response = customer.get(url("bill", account.pk, account.bills.get().pk))
    page = words(response)
    assert "Factura del 1 de abril de 2026" in page and b'<html lang="es">' in response.content
    assert "Agua, más de 10,000" in page and "2,500 gal a $11.20 por 1,000 gal" in page and "100% de $" in page
    assert "Pause service" not in words(customer.get(url("requests", account.pk)))
    assert b'lang="en' in staff_client(office).get("/admin/requests/", headers={"accept-language": "es"}).content


def test_the_browsers_language_is_used_until_one_is_chosen(office, client):
    assert "Iniciar sesión" in words(client.get("/", headers={"accept-language": "es-MX,en;q=0.5"}))
    assert "Sign in" in words(client.get("/", headers={"accept-language": "fr"}))


def test_daily_charges_minimums_and_carried_use_are_put_in_spanish():
    with translation.override("es"):
        assert spell_line(Charge("", "90", "day", "1.27", 0, "").arithmetic) == "90 días a $1.27 por día"
        assert spell_line("Water minimum, to reach $20.00").endswith(", hasta llegar a $20.00")
        assert spell_line("Use carried: 780 gal left for the next bill").endswith("780 gal para la próxima factura")


def test_a_label_that_the_catalog_lacks_is_left_as_written():
    with translation.override("es"):
        assert spell_line("Drought levy, first 2,000 gal") == "Drought levy, primeros 2,000 gal"
