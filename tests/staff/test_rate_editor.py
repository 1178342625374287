"""The rate editor's forms, sent as a browser would send them."""

import copy
import json
from uuid import uuid4

import pytest
from django.core.management import CommandError, call_command

from tariffs.files import bundled_codes
from tariffs.models import OldBill, Tariff, TariffVersion
from tariffs.published import all_rates, compile_version, load_tariff, rates_of, rates_with
from tests.office import day
from tests.staff.clerk import Clerk
from tests.staff.test_tariff_pages import new_draft
from tests.tariffs.pricing import amounts, charge, charges, price, tariff


class Editor(Clerk):
    def ask(self, answers):
        """As the page does while she types. The form takes the shape that the server gives it."""
        sent = self.filled(answers)
        answer = self.client.post(f"{self.screen.path}?{self.screen.query}", sent | {"live": "1"}).json()
        self.screen.redraw(f'<form class="sp-form">{answer["form"]}</form>')
        self.screen.values["once"] = sent["once"]
        self.bill = answer["bill"]
        return self

    def add(self, kind, *steps):
        self.go(f"tariffs/versions/{self.draft.pk}/draft/").click(kind)
        for answers in steps[:-1]:
            self.ask(answers)
        return self.send(steps[-1])

    def item(self, page, name):
        return self.go(f"tariffs/versions/{self.draft.pk}/{page}/?item={name}")

    @property
    def draft(self):
        return TariffVersion.objects.filter(revision=None).latest("pk")

    @property
    def rates(self):
        return rates_with(self.draft)

    def publish(self, answers=None):
        return self.go(f"tariffs/versions/{self.draft.pk}/publish/").send({"Reason": "Vote"} | (answers or {}))


@pytest.fixture
def manager(office, april_28):
    return Editor(office.user("Rate manager"))


@pytest.fixture
def editor(manager):
    start = {"Name of these rates": "Our Town", "Takes effect on": "2025-01-01", "Ordinance or resolution": "Ord. 1"}
    return manager.go("tariffs/type-in/").send(start | {"Prices differ inside and outside the limits": "on"})


def total(editor, usage=5000, **inputs):
    return price(editor.rates, usage, **{"area": "inside"} | inputs).total


@pytest.mark.parametrize("code", bundled_codes())
def test_each_bundled_charge_opens_and_saves_unchanged_and_can_be_renamed(office, manager, code):
    before = copy.deepcopy(new_draft(manager, office.load(code)).terms)
    for key in before["charges"]:
        manager.item("charges/change", key).send().sees("The draft is saved")
    assert json.dumps(manager.draft.terms) == json.dumps(before)
    manager.item("charges/change", key).send({"Name on the bill": "Renamed"})
    before["charges"][key]["label"] = "Renamed"
    assert manager.draft.terms == before


def test_a_bundled_percentage_can_be_changed(office, manager):
    draft = new_draft(manager, office.load("bryan-county-ga"))
    key = next(key for key, written in draft.terms["charges"].items() if "share" in written)
    manager.item("charges/change", key).send({"Percent": "50"}).click("What changed").sees("100% 50%")


def test_a_draft_with_no_charges_is_no_choice_for_an_account_and_cant_be_published(office, editor):
    editor.publish().sees("no charges yet")
    assert "Our Town" not in Clerk(office.user("Billing clerk")).go("accounts/new/").screen.text
    for page in ("tariffs/", "tariffs/files/", f"tariffs/{editor.draft.tariff_id}/", "/rates/", "/admin/"):
        editor.go(page)
    editor.go(f"tariffs/versions/{editor.draft.pk}/discard/").send()
    assert not Tariff.objects.kept().filter(name="Our Town")


def test_typing_saves_nothing_and_says_what_is_missing(editor):
    editor.click("Water use").ask({"The price goes by": "Blocks of use"})
    assert "Use over 2,000 has no price" in editor.ask({"Block 1 ends at": "2000", "Block 1 price": "1"}).bill
    assert "$8.00" in editor.ask({"Block 2 price": "2"}).bill
    assert "charges" not in editor.draft.terms


@pytest.mark.parametrize(
    ("answers", "cause"),
    [
        (
            {
                "Block 1 ends at": "5000",
                "Block 1 price": "1",
                "Block 2 ends at": "5000",
                "Block 2 price": "2",
                "Block 3 price": "3",
            },
            "not its size",
        ),
        ({"Block 1 price": "1", "Block 2 price": "2"}, "but the last needs its end"),
        ({"Block 1 ends at": "5000", "Block 2 price": "2"}, "needs a price"),
        ({"Block 1 price": "4,50"}, "comma"),
        ({"Block 1 price": "-4"}, "below zero"),
    ],
)
def test_a_slip_in_the_blocks_is_named_and_nothing_typed_is_lost(editor, answers, cause):
    editor.add("Water use", {"The price goes by": "Blocks of use"}, answers).sees(cause)
    assert editor.filled({}) == editor.filled(answers)


def test_a_charge_sent_or_typed_twice_is_there_once(editor):
    sent = editor.click("Trash").filled({"Price": "10"})
    for once in (sent["once"], sent["once"], uuid4()):
        editor.client.post(editor.screen.path, sent | {"once": once})
    assert total(editor) == 10_00


def test_a_copy_has_prices_of_its_own(editor):
    blocks = {"Block 1 ends at": "2000", "Block 1 price": "0", "Block 2 price": "2", "Commercial": ""}
    editor.add("Water use", {"The price goes by": "Blocks of use"}, blocks)
    editor.item("charges/copy", "water_use").send({"Block 2 price": "3", "Residential": "", "Commercial": "on"})
    assert (total(editor), total(editor, kind="commercial")) == (6_00, 9_00)
    editor.item("remove/charge", "water_use").send().sees("No charge is for residential")
    assert len(editor.draft.terms["tables"]) == 1


def test_a_minimum_a_daily_price_stormwater_by_area_and_a_discount(editor):
    editor.add("Water use", {"Price": "1"}).add("Minimum bill", {"Price": "20", "Water use": "on"})
    editor.add("A price for each day", {"Price": "0.50"})
    editor.add(
        "Stormwater", {"Charged for each": "Unit of paved area"}, {"Price": "1.20", "Square feet in a unit": "500"}
    )
    senior = {"Percent": "25", "Water use": "on", "Minimum bill": "on", "Stormwater": "on", "The mark": "Senior"}
    editor.add("Discount", {"Customers with a new mark": "Only those"}, senior).sees("25% off Water use")
    bill = price(editor.rates, 5000, days=31, impervious_area="2100", senior="yes")
    assert amounts(bill) == ["5.00", "15.00", "15.50", "6.00", "-5.00", "-1.50"]


def test_a_summer_cap_and_its_form_read_back(editor):
    cap = {"Price": "1", "Used from": "May", "Used through": "September", "With too few, charge on": "Their actual use"}
    editor.add("Sewer use", {"Charged on": "Use, capped at winter's"}, cap)
    bills = [("06", "3000"), ("06", "8000"), ("06", ""), ("10", "3000")]
    assert [total(editor, start=f"2026-{month}-01", winter=winter) for month, winter in bills] == [300, 500, 500, 500]
    editor.item("charges/change", "sewer_use")
    assert editor.filled({}) == editor.filled(cap | {"Price": "$1.00"})
    editor.send({"Charged on": "Metered use"})
    assert "winter" not in editor.draft.terms["inputs"]


def test_seasons_classes_and_areas_are_renamed_and_removed_wherever_they_are_named(editor):
    pk = editor.draft.pk
    editor.go(f"tariffs/versions/{pk}/seasons/").send({"Season 1 begins": "5/1", "Season 2 begins": "Oct 1"})
    cells = {
        f"{row} price, {column}": str(n)
        for n, (row, column) in enumerate(
            [(r, c) for r in ("Residential", "Commercial") for c in ("summer", "winter")], 1
        )
    }
    editor.add("Water use", {"The price goes by": "Class"}, {"And also by": "Season"}, cells)
    editor.add("Trash", {"Price": "10", "Residential": "", "Outside": ""})
    editor.go(f"tariffs/versions/{pk}/seasons/").send({"Season 2": "Off peak"})
    editor.item("name/class", "commercial").send({"Name": "RV park"})
    editor.item("name/area", "inside").send({"Name": "In town"})
    assert total(editor, kind="rv park", area="in_town") == 30_00
    editor.item("remove/class", "RV park").send().sees("Trash is only for that one")
    editor.item("remove/class", "residential").send().sees("is removed")
    assert editor.draft.terms["tables"]["water_use_prices"] == [
        ["class", "season=summer", "season=off_peak"],
        ["RV park", "$3.00", "$4.00"],
    ]
    editor.go(f"tariffs/versions/{pk}/name/class/").send({"Name": "Church"}).click("Rates").sees(
        "no row for class church"
    )
    editor.publish().sees("can't be published")


def test_a_tax_stays_below_what_it_is_of(editor):
    editor.add("Trash", {"Price": "10"}).add("Tax", {"Percent": "10", "Trash": "on"}).add("Stormwater", {"Price": "5"})
    editor.item("charges/change", "sales_tax").send({"Stormwater": "on"})
    move = f"/admin/tariffs/versions/{editor.draft.pk}/move/charge/?item="
    assert b"must stay below" in editor.client.post(move + "sales_tax", {"up": ""}, follow=True).content
    editor.client.post(move + "trash", {"down": ""})
    assert amounts(price(editor.rates)) == ["5.00", "10.00", "1.50"]
    editor.item("remove/charge", "trash").send().item("remove/charge", "stormwater").send().sees(
        "Change or remove that first"
    )
    editor.item("remove/fund", "stormwater").send().sees("goes to this fund").item("remove/fund", "trash").send()
    editor.go(f"tariffs/versions/{editor.draft.pk}/fund/").send({"Name": "Cash", "Revenue": "4400"})
    assert list(compile_version(editor.draft).funds)[3:] == ["sales_tax", "stormwater", "cash_2"]


def test_a_class_that_accounts_have_stays_and_a_new_area_is_warned_of(office, manager):
    office.open(
        tariff=load_tariff(
            tariff("inputs: {class: {choices: [residential, farm]}}\n" + charge("fixed: $5")), reason="Test"
        ).tariff.code
    )
    pk = new_draft(manager, office.account().tariff).pk
    manager.item("remove/class", "residential").send().sees("is on 1 open account")
    for name in ("Inside", "Outside"):
        manager.go(f"tariffs/versions/{pk}/name/area/").send({"Name": name})
    manager.add("Trash", {"Price": "9", "Outside": ""}).click("Publish").sees(
        "hold the bills of 1 open account with no area"
    )


def test_old_bills_are_tried_before_each_publishing_and_travel_with_the_file(editor, tmp_path):
    editor.add("Water use", {"Price": "2"}).click("Old bills")
    editor.send({"Use, in gallons": "5000", "Its charges came to": "10"}).sees("It matches")
    editor.send({"Use, in gallons": "6000", "Its charges came to": "12.01"}).sees("$0.01 less")
    editor.publish().sees("Nothing was published", "6,000 gal was $12.01. These rates give $12.00")
    editor.send({"Publish although an old bill doesn't match: that bill was wrong": "on"}).sees(
        "The rates are published"
    )
    ours = Tariff.objects.get(code="our-town")
    editor.go(f"tariffs/{ours.pk}/").click("New rates").send(
        {"Takes effect on": "2027-01-01", "Raise prices by, in percent": "9"}
    )
    editor.publish().sees("The rates are published")

    call_command("export_tariff", "our-town", output=(file := tmp_path / "ours.yaml"))
    call_command("load_tariff", str(file), code="again")
    assert OldBill.objects.filter(tariff__code="again").count() == 2
    file.write_text(file.read_text().replace("$2.00", "$2.50"))
    with pytest.raises(CommandError, match="5,000 gal was"):
        call_command("load_tariff", str(file))
    assert price(rates_of(ours.pk), 5000).total == 10_00
    call_command("load_tariff", str(file), despite_old_bills=True)
    assert price(rates_of(ours.pk), 5000).total == 12_50


def test_only_an_unused_tariff_is_deleted_or_given_another_code(office, manager):
    unused, used = office.load("mason-oh"), office.open().tariff
    manager.go(f"tariffs/{unused.pk}/").click("Rename").send(
        {"Name": "Mason", "Its name in import files": "bryan-county-ga"}
    ).sees("already")
    manager.go(f"tariffs/{unused.pk}/").click("Delete").send().sees("is deleted")
    assert list(all_rates()) == [used.pk] and manager.client.get(f"/admin/tariffs/{unused.pk}/").status_code == 404
    assert office.load("mason-oh") != unused
    manager.go(f"tariffs/{used.pk}/delete/").send().sees("can't be deleted")
    manager.go(f"tariffs/{used.pk}/rename/").send({"Name": "County rates"}).sees("is renamed")
    assert rates_of(used.pk).version_on(day("2026-03-01")) and rates_of(used.pk).code == "bryan-county-ga"


def test_the_public_page_names_the_unit_and_says_who_pays(office, client):
    load_tariff(
        tariff("settings: {unit: ccf}\n" + charges("fixed: $9, includes: 2", "rate: $3, after_included: true")),
        reason="Test",
    )
    assert "per 1,000 gallons" in client.get("/rates/").text
    assert "$3 per hundred cubic feet (ccf), after what is included" in client.get("/rates/?tariff=sample").text


def test_a_clerk_spreads_a_tap_fee_and_takes_it_back(office, clerk):
    office.open()
    fee = {
        "Name on the bill": "Tap fee",
        "Amount": "240",
        "Billed": "Spread over several bills",
        "Starts with the first bill from": "2026-03-01",
    }
    clerk.find("0042").click("Charges on its bills").send(fee).sees("Give the number of bills")
    clerk.send({"Over this many bills": "24"}).sees("$240.00, at $10.00 a bill")
    office.read("2026-03-29", M1=12500)
    office.bill()
    clerk.go(clerk.screen.path).sees("$230.00 to come").click("Stop or take back")
    clerk.send({"What to do": "Take it back: it was keyed by mistake", "Reason": "Wrong account"}).send()
    assert office.totals() == ["148.45"]


def test_two_classes_have_winters_of_their_own(editor):
    winter = {"Charged on": "The winter average"}
    editor.add("Sewer use", winter, {"Price": "1", "That volume, in gallons": "4000", "Commercial": ""})
    editor.add("Sewer use", winter, {"Price": "1", "That volume, in gallons": "20000", "Residential": ""})
    assert (total(editor), total(editor, kind="commercial")) == (4_00, 20_00)
    editor.item("charges/change", "sewer_use_2").send(
        {"That volume, in gallons": "4000", "At least, in gallons": "5000"}
    )
    assert [(name, spec["fewest"]) for name, spec in editor.draft.terms["inputs"].items() if "months" in spec] == [
        ("winter", "3")
    ]
    assert total(editor, kind="commercial") == 5_00


def test_a_copy_is_taxed_too_and_an_overlap_is_pointed_out(editor):
    editor.add("Water use", {"Price": "5"}).add("Tax", {"Percent": "0.1", "Water use": "on"}).sees(
        "type 6 and not 0.06"
    )
    editor.item("charges/copy", "water_use").send({"Price": "8", "Residential": ""}).sees("two charges named Water use")
    assert editor.draft.terms["charges"]["sales_tax"]["of"] == ["water_use", "water_use_2"]


def test_a_minimum_is_only_for_those_who_pay_its_charges(editor):
    editor.add("Water use", {"Price": "1"}).add("Sewer base charge", {"Price": "10"})
    editor.add("Minimum bill", {"Price": "30", "Fund": "Sewer", "Sewer base charge": "on"})
    assert (total(editor), total(editor, services="water")) == (35_00, 5_00)


def test_trash_is_once_an_account_and_may_be_all_that_a_class_pays(editor):
    editor.add("Water use", {"Price": "1", "Commercial": ""}).add("Trash", {"Price": "10"})
    assert (editor.draft.terms["charges"]["trash"]["once_per"], total(editor, kind="commercial")) == ("account", 10_00)


def test_a_form_that_another_tab_has_overtaken_is_refused(office, editor):
    other = Editor(office.user("Rate manager", "second"))
    editor.add("Trash", {"Price": "20"}).item("charges/change", "trash")
    other.item("charges/change", "trash").send({"Price": "25"})
    editor.send({"Commercial": ""}).sees("changed after this page was opened")
    editor.go(f"tariffs/versions/{editor.draft.pk}/draft/").click("Water base charge").ask(
        {"The price goes by": "Class"}
    )
    other.client.post(f"/admin/tariffs/versions/{editor.draft.pk}/move/class/?item=commercial", {"up": ""})
    editor.send({"Residential price": "10", "Commercial price": "99"}).sees("changed after this page was opened")
    assert total(editor) == 25_00


def test_old_bills_follow_a_renamed_class_and_a_mark_keeps_its_words(editor):
    editor.add("Trash", {"Customers with a new mark": "All but those"}, {"Price": "10", "The mark": "65+"}).sees(
        "Not 65+"
    )
    editor.go(f"tariffs/versions/{editor.draft.pk}/name/mark/").send({"Name": "Start"})
    editor.click("Old bills").send({"Use, in gallons": "1", "Its charges came to": "10", "65+": "No"})
    editor.item("name/class", "residential").send({"Name": "Homes"}).sees("Old bills: 1 of 1 matches")
