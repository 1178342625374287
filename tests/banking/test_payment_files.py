import pytest

from banking.lockbox.likeness import may_have_paid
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
    files.take("payments", HEADINGS + "9" + STRAY.replace("Bob", ""), "--partial")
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


@pytest.mark.parametrize("heading", ["Response", "Auth Msg"])
def test_declined_payments_are_asked_about_under_any_heading(office, files, heading):
    office.april_bill()
    text = (HEADINGS + GOOD + GOOD.replace("0071", "9").replace("Settled", "Declined")).replace("Status", heading)
    assert f"status could be {heading}" in files.refusal("payments", text, "--partial")
    files.take("payments", text, "--column", f"status={heading}")
    assert office.balance() == "48.45"


def test_a_result_column_is_the_status(office, files):
    office.april_bill()
    files.take("payments", HEADINGS.replace("Status", "Result") + GOOD.replace("Settled", "Declined"))
    assert office.balance() == "148.45"


@pytest.mark.parametrize(
    ("heading", "word"), [("Status", "Returned"), ("Status", "Charge Back"), ("Transaction Type", "Refund")]
)
def test_money_that_went_back_waits_as_a_return_even_beside_its_payment(office, files, heading, word):
    office.april_bill()
    text = HEADINGS.replace("Status", heading) + GOOD.replace("Settled", "") + GOOD.replace("Settled", word)
    files.take("payments", text, "--partial")
    assert (waiting(), office.balance()) == (["Returned payment 0071 for $100.00"], "48.45")


@pytest.mark.parametrize(
    ("right", "wrong"), [("0042", "42"), ("0042", "777"), ("0071", ""), ("$100.00", "1oo"), ("4/10/2026", "soon")]
)
def test_a_corrected_file_takes_its_row_out_of_the_queue_for_good(office, files, right, wrong):
    office.april_bill()
    first = HEADINGS + GOOD.replace(right, wrong)
    files.take("payments", first, "--partial")
    assert "puts right 1 payment" in files.take("payments", HEADINGS + GOOD)
    files.take("payments", first, "--partial")
    assert (waiting(), office.balance()) == ([], "48.45")


def test_another_payment_that_only_looks_alike_leaves_a_row_waiting(office, files):
    office.april_bill()
    files.take("payments", HEADINGS + GOOD + GOOD.replace("0071", "") + "777,Bob,4/11/2026,5,8,,", "--partial")
    files.take("payments", HEADINGS + GOOD + "0042,Ann,4/11/2026,5,8,,\n0042,Ann,4/12/2026,100,9,,")
    assert waiting() == ["Payment for $100.00", "Check 8 for $5.00"]


def test_a_shut_off_order_shows_the_waiting_payment_that_may_be_its_customers(office, files):
    office.april_bill()
    files.take("payments", HEADINGS + STRAY + "777,Cy,4/10/2026,5,8,,", "--partial")
    office.daily("2026-04-16", "2026-04-28")
    clerk = Clerk(office.user("Billing clerk"))
    assert [check.payer for _, check in may_have_paid([office.account()])] == ["Bob"]
    for page in ("orders/?view=disconnect", f"orders/{office.order().pk}/"):
        clerk.go(page).sees("Before shutting off", "Payment 0072 for $48.45")
    clerk.click("Place it").sees("Likely accounts")


def test_a_payment_that_is_voided_after_it_was_posted_is_pointed_out(office, files):
    office.april_bill()
    voided = GOOD.replace("Settled", "Voided")
    files.take("payments", HEADINGS + GOOD)
    assert "is posted to account" not in files.take("payments", HEADINGS + voided + GOOD)
    assert "its $100.00 is posted to account 0042" in files.take("payments", HEADINGS + voided)


def test_a_note_on_why_a_check_came_back_is_not_taken_for_the_status(office, files):
    office.april_bill()
    rows = "0042,2026-04-10,10,5,,\n0042,2026-04-12,10,5,returned,NSF"
    assert "1 returned payment" in files.take("payments", "account,date,amount,reference,type,why\n" + rows)
