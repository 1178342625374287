import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from banking.models import Authorization, BankReply, Debit, DebitFile, LockboxCheck, Originator
from tests.banking.bank import NUMBER, lockbox_file, pay, return_file
from tests.portal.customers import bank_form, staff_client, staff_post, words


@pytest.fixture
def clerk(office, account):
    return staff_client(office)


def test_a_paper_authorization_goes_to_the_bank_as_ppd_and_comes_back(office, account, clerk, clock):
    form = bank_form(signed_date="2026-04-08", filed="Cabinet 2")
    staff_post(clerk, f"/admin/accounts/{account.pk}/authorization/", **form)
    assert "No bank payment is waiting" in words(staff_post(clerk, "/admin/bank/files/new/"))
    clock("2026-04-15")
    assert "Total $148.45" in words(staff_post(clerk, "/admin/bank/files/new/"))
    content = clerk.get(f"/admin/bank/files/{DebitFile.objects.get().pk}/download/").content
    assert b"PPDUTILITY" in content and NUMBER.encode() in content
    file = SimpleUploadedFile(
        "r.ach", return_file(("R01", Debit.objects.get().trace_number, 14845), ("R01", "0" * 15, 1))
    )
    assert "1 payment returned, 0 bank accounts corrected, 1 left" in words(
        staff_post(clerk, "/admin/bank/returns/import/", file=file)
    )
    staff_post(clerk, f"/admin/bank/returns/{BankReply.objects.get(needs_review=True).pk}/", note="Not ours")
    assert (office.balance(), BankReply.objects.filter(needs_review=True).count()) == ("178.45", 0)
    authorization = f"/admin/bank/authorizations/{Authorization.objects.get().pk}/"
    for path in (authorization, f"/admin/accounts/{account.pk}/online/"):
        assert "ending in 4321" in words(clerk.get(path)) and NUMBER not in words(clerk.get(path))
    assert "Autopay is off" in words(staff_post(clerk, f"{authorization}stop/", reason="Asked"))


def test_an_unmatched_lockbox_check_is_placed_from_the_queue(office, clerk):
    def upload(content):
        return words(staff_post(clerk, "/admin/bank/lockbox/import/", file=SimpleUploadedFile("l.bai", content)))

    assert "not a BAI lockbox file" in upload(b"account,amount")
    assert "Find its account" in upload(lockbox_file((14845, "42"), deposited="260409"))
    path = f"/admin/bank/lockbox/{LockboxCheck.objects.get().pk}/"
    assert "Sample Customer" in words(clerk.get(path))
    assert "There is no account 42" in words(staff_post(clerk, path, number="42"))
    staff_post(clerk, path, number="0042")
    assert office.balance() == "0.00"


def test_only_a_supervisor_sets_up_the_bank_and_it_is_checked(office, clerk):
    fields = {"bank_name": "B", "routing_number": "123456780", "company_name": "W", "company_id": "1999999999"}
    assert staff_post(clerk, "/admin/bank/setup/", **fields).status_code == 403
    supervisor = staff_client(office, "Supervisor")
    assert "Company ID: Enter the 9 or 10" in words(
        staff_post(supervisor, "/admin/bank/setup/", **fields | {"company_id": "1"})
    )
    staff_post(supervisor, "/admin/bank/setup/", **fields)
    assert Originator.objects.get().company_id == "1999999999"


@pytest.mark.parametrize("role", ["Cashier", "Auditor"])
def test_those_who_only_look_cannot_make_or_download_a_file(office, account, clerk, role):
    pay(account, "2026-04-10", "5")
    looker = staff_client(office, role)
    assert "1 payment waiting" in words(looker.get("/admin/bank/"))
    assert staff_post(looker, "/admin/bank/files/new/").status_code == 403
    staff_post(clerk, "/admin/bank/files/new/")
    assert looker.get(f"/admin/bank/files/{DebitFile.objects.get().pk}/download/").status_code == 403


def test_a_supervisor_replaces_a_rejected_file_and_the_old_one_is_withheld(office, account, clerk):
    pay(account, "2026-04-10", "5")
    staff_post(clerk, "/admin/bank/files/new/")
    old, fields = f"/admin/bank/files/{DebitFile.objects.get().pk}/", {"reason": "Wrong ID", "sure": "on"}
    assert staff_post(clerk, f"{old}rejected/", **fields).status_code == 403
    assert "Wrong ID" in words(staff_post(staff_client(office, "Supervisor"), f"{old}rejected/", **fields))
    assert "rejected this file" in words(clerk.get(old)) and clerk.get(f"{old}download/").status_code == 409
