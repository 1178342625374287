import io
import smtplib
import threading
import time
from datetime import timedelta

import pytest
import time_machine
from django.core import mail
from django.db import connection, transaction
from django.utils import timezone
from pypdf import PdfReader

from accounts.models import Customer, Route
from billing import tasks
from billing.bills.rebilling import cancel_and_rebill
from billing.documents import outbox, printing
from billing.documents.bill_pdf import bills_pdf
from billing.documents.letters import notices_pdf, receipt_pdf, route_sheet_pdf
from billing.documents.statement import statement_for
from billing.models import Bill, BillRun, Email, Notice
from billing.service.moves import move_out
from office import bulk
from tests.office import day


@pytest.fixture(autouse=True)
def _own_documents(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path


def pages(content):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(content), strict=True).pages]


def printed(bill):
    return pages(bills_pdf([statement_for(bill)]))


def test_a_bill_shows_its_arithmetic_balance_and_amount_if_late(office):
    office.april_bill(name="Nguyễn Łucja <b>Peña</b>")
    office.pay("2026-04-10", "100.00")
    office.daily("2026-04-16")
    office.read("2026-04-28", M1=25000)
    office.bill("2026-05-01")
    office.pay("2026-05-02", "5.00")
    (text,) = printed(Bill.objects.latest("pk"))
    for expected in (
        "Nguyễn Łucja <b>Peña</b>",
        "12,500 on Mar 29, 25,000 on Apr 28. Used 12,500 gallons.",
        "2,500 gal at $11.20 per 1,000 gal $28.00",
        "100% of $70.10",
        "Previous balance $148.45 Apr 10: Payment -$100.00 Apr 16: "
        "Late fee $4.85 New charges $148.45 Amount due $201.75",
        "Due by May 15, 2026 After that, pay $216.60",
        "2026 Water & Sewer Fee Schedule, Section 2",
    ):
        assert expected in text


def test_only_the_name_and_address_lie_behind_the_envelopes_window(office):
    bill = office.april_bill(mailing_address="PO Box 9, Sampleton, GA 00001")
    seen = []

    def visit(text, matrix, text_matrix, font, size):
        inches_across, inches_down = text_matrix[4] / 72, 11 - text_matrix[5] / 72
        if text.strip() and inches_across < 5.4 and 1.95 < inches_down < 3.5:
            seen.append(text.strip())

    PdfReader(io.BytesIO(bills_pdf([statement_for(bill)]))).pages[0].extract_text(visitor_text=visit)
    assert seen == ["Sample Customer", "PO Box 9", "Sampleton, GA 00001"]


def test_a_final_bill_shows_the_deposit_and_asks_for_nothing(office):
    move_out(office.open(deposit="150"), on=day("2026-03-29"), readings={"M1": 100}, by=None)
    (text,) = printed(Bill.objects.get())
    assert "Deposit applied to the balance -$150.00 New charges $63.25 Credit -$86.75" in text
    assert "No payment is needed" in text


def test_a_bill_with_many_meters_goes_on_to_further_pages(office):
    office.open(*({"meter": f"M{n}"} for n in range(12)))
    office.read("2026-03-29", **{f"M{n}": 12500 for n in range(12)})
    office.bill()
    first, *rest = printed(Bill.objects.get())
    assert ("on the next page" in first, " ".join(rest).count("Used 12,500 gallons")) == (True, 12)


def test_a_notice_says_how_much_by_when_and_how_to_dispute(office):
    office.april_bill(route="R1")
    office.daily("2026-04-16")
    (text,) = pages(notices_pdf([Notice.objects.get().pk]))
    assert "Unless we receive $163.30 by Apr 26, 2026, your water may be shut off on or after Apr 27, 2026" in text
    assert "You may dispute the bill" in text
    assert "Balance after $63.30" in pages(receipt_pdf(office.pay("2026-04-17", "100")))[0]
    assert "1 Sample St M1 12,500 Mar 29, 2026" in pages(route_sheet_pdf(Route.objects.get(), on=day("2026-04-28")))[0]


def test_a_runs_print_file_is_in_zip_order_and_paperless_bills_go_by_email(office, monkeypatch):
    monkeypatch.setattr(printing, "PART_SIZE", 2)
    codes = ["00005", "00001-0002", "00004", "00001", "00003", "00002"]
    office.open(
        *(
            {"account": f"A{n}", "meter": f"M{n}", "service_address": f"12345 Long Rd, Town, GA {code}"}
            for n, code in enumerate(codes)
        ),
        email="a@example.com",
    )
    Customer.objects.filter(accounts__number="A2").update(paperless=True)
    office.read("2026-03-29", **{f"M{n}": 100 for n in range(6)})
    office.bill()
    job = printing.start_print_job("run", run=BillRun.objects.get(), on=day("2026-04-01"), by=None)
    for part in [*job.parts.order_by("-pk")] * 2:
        tasks.print_part(part.pk)
    content = printing.print_file(job).read_bytes()
    assert [text.split("Account ")[1][:2] for text in pages(content)] == ["A3", "A1", "A5", "A4", "A0"]
    assert list(printing.print_file(job).parent.iterdir()) == [printing.print_file(job)]
    assert Email.objects.get().bill.account.number == "A2"


def test_mail_is_tried_again_until_the_server_takes_it_and_goes_once(office, monkeypatch):
    office.april_bill(email="a@example.com")
    assert [outbox.queue_bills(Bill.objects.all()) for _ in range(2)] == [1, 0]

    def refuse(self, messages):
        raise smtplib.SMTPServerDisconnected("gone")

    with monkeypatch.context() as failing:
        failing.setattr("django.core.mail.backends.locmem.EmailBackend.send_messages", refuse)
        outbox.send_waiting()
    outbox.send_waiting()
    assert (mail.outbox, Email.objects.get().error) == ([], "SMTPServerDisconnected: gone")
    with time_machine.travel(timezone.now() + timedelta(days=1)):
        outbox.send_waiting()
        outbox.send_waiting()
    (message,) = mail.outbox
    assert "$148.45" in pages(message.attachments[0].content)[0]


def test_a_second_notice_does_not_seem_to_put_off_the_first(office):
    office.april_bill()
    office.read("2026-04-28", M1=25000)
    office.bill("2026-05-01")
    office.daily("2026-04-16", "2026-05-16")
    texts = pages(notices_pdf(list(Notice.objects.order_by("pk").values_list("pk", flat=True))))
    assert ["may allow a shut-off sooner" in text for text in texts] == [False, True]


def printed_notices(on):
    job = printing.start_print_job("notices", on=day(on), by=None)
    return {pk for part in job.parts.all() for pk in part.items}


def test_a_notice_is_printed_if_the_later_one_that_covered_it_lapses(office):
    office.april_bill()
    office.read("2026-04-28", M1=25000)
    office.bill("2026-05-01")
    office.daily("2026-06-20")
    april, may = Notice.objects.order_by("pk")
    assert list(printing.to_mail("notices")) == [may]
    cancel_and_rebill(may.bill, on=day("2026-06-20"), reason="Checked", by=None)
    assert printed_notices("2026-06-20") == {april.pk}


@pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite commits in order of id")
def test_a_notice_still_being_saved_is_not_passed_over_by_a_print_file(live_office):
    bill, saved = live_office.april_bill(), threading.Event()
    columns = ["account_id", "bill_id", "issue_date", "amount"]

    def save_slowly():
        with transaction.atomic():
            bulk.insert(Notice, columns, [(bill.account_id, bill.pk, day("2026-04-16"), 1)])
            saved.set()
            time.sleep(1)
        connection.close()

    slow = threading.Thread(target=save_slowly)
    slow.start()
    saved.wait(30)
    Notice.objects.create(account=bill.account, bill=bill, issue_date=day("2026-04-17"), amount=1)
    in_the_file = printed_notices("2026-04-17")
    slow.join()
    assert len(in_the_file) == 2
