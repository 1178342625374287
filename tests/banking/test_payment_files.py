import pytest

from banking.models import LockboxCheck
from core.errors import Refusal
from tests.staff.clerk import Clerk

HEADINGS = "Customer Account,Payer Name,Payment Date,Payment Amount,Confirmation #,Payment Type,Status\n"
GOOD, STRAY = "0042,Ann,4/10/2026,$100.00,0071,eCheck,Settled\n", "42,Bob,4/10/2026,48.45,0072,Visa,Settled\n"


def waiting():
    return list(map(str, LockboxCheck.objects.filter(status="unmatched").order_by("pk")))


def queue(office):
    return Clerk(office.user("Billing clerk")).go("bank/lockbox/")


def test_a_vendors_file_posts_what_went_through_and_checks_its_total(office, files):
    office.april_bill()
    declined = "0042,Ann,4/9/2026,5.00,0070,Visa,Declined\n"
    assert "the total is 99.00" in files.refusal("payments", HEADINGS + GOOD + "Total,,,99.00,,,")
    assert "did not go through: 1 payment" in files.take("payments", HEADINGS + GOOD + declined)
    assert office.balance() == "48.45"


def test_a_reference_of_digits_is_the_same_without_its_zeros_and_one_with_letters_is_not(office, files):
    office.april_bill()
    for reference in ("0071", "71", "0A7", "A7"):
        files.take("payments", f"account,date,amount,reference\n0042,2026-04-10,10,{reference}")
    assert office.balance() == "118.45"


def test_an_unmatched_payment_waits_once_and_counts_from_its_day_when_placed(office, files):
    office.april_bill()
    text = HEADINGS + GOOD + STRAY
    assert "there is no account 42" in files.refusal("payments", text)
    files.take("payments", text, "--partial", "--dry-run")
    assert (waiting(), office.balance()) == ([], "148.45")
    files.take("payments", text, "--partial")
    files.take("payments", text.replace("0072", "72"), "--partial")
    assert waiting() == ["Payment 0072 for $48.45"]
    office.daily("2026-04-16")
    queue(office).click("Find its account", "Choose").send().sees("$48.45 is posted to account 0042")
    assert LockboxCheck.objects.get().payment.method == "card"
    office.open(account="42", meter="M2")
    assert "Imported 0 payments" in files.take("payments", text)
    assert (office.balance(), office.balance("42"), office.fees()) == ("0.00", "0.00", [])


def test_a_payment_that_a_corrected_file_has_posted_is_not_placed_again(office, files):
    office.april_bill()
    files.take("payments", HEADINGS + STRAY, "--partial")
    files.take("payments", HEADINGS + "00" + STRAY)
    queue(office).click("Find its account").send({"Account number": "0042"}).sees("already has this payment")
    assert office.balance() == "100.00"


def test_a_waiting_payment_leaves_the_queue_when_its_account_has_been_opened(office, files):
    files.take("payments", HEADINGS + STRAY, "--partial")
    office.open(account="42")
    files.take("payments", HEADINGS + STRAY)
    assert (waiting(), office.balance("42")) == ([], "-48.45")


def test_faulty_rows_wait_too_and_a_return_is_never_posted_as_money(office, files):
    office.april_bill()
    rows = "0042,someday,1o.00,5,\n0042,2026-04-12,20,6,returned\n,2026-04-12,7,,\n,2026-04-12,7,,"
    files.take("payments", "account,date,amount,reference,type\n" + rows, "--partial")
    assert waiting() == ["Check 5", "Returned payment 6 for $20.00", "Check for $7.00", "Check for $7.00"]
    clerk = queue(office).click("Look into it").sees("takes a payment back")
    clerk.click("Mark as dealt with").send({"What was done with the money": "Not ours"})
    clerk.go(f"bank/lockbox/{LockboxCheck.objects.earliest('pk').pk}/")
    clerk.send({"Account number": "0042", "Received on": "2026-04-11", "Amount": "10"})
    assert office.balance() == "138.45"


def test_undoing_the_import_empties_the_queue_unless_a_clerk_has_posted_from_it(office, files):
    office.april_bill()
    files.take("payments", HEADINGS + GOOD + STRAY, "--partial")
    files.undo()
    assert (waiting(), office.balance()) == ([], "148.45")
    files.take("payments", HEADINGS + GOOD + STRAY, "--partial")
    queue(office).click("Find its account").send({"Account number": "0042"})
    with pytest.raises(Refusal, match="45, posted to account 0042"):
        files.undo()


def test_the_queue_suggests_an_account_whose_dash_the_payer_left_out(office, files):
    office.open(account="01-0042")
    files.take("payments", HEADINGS + "100" + STRAY, "--partial")
    queue(office).click("Find its account").sees("Likely accounts", "01-0042")
