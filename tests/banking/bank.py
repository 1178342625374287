"""The bank's side: the files it sends back, laid out here apart from the code that reads them."""

from datetime import datetime

from banking.ach.authorizing import BankDetails, Consent, pay_from_bank, start_autopay
from banking.ach.debit_files import content_of, make_debit_file
from banking.models import Originator
from core.money import parse_money
from tests.office import day

ROUTING, OTHER_ROUTING, NUMBER = "123456780", "111111118", "000987654321"


def set_up_bank():
    return Originator.objects.create(
        id=1, bank_name="Sample Bank", routing_number="061000052", company_name="Sample Water", company_id="1000000001"
    )


def details(**changes):
    usual = {"holder_name": "Sample Customer", "kind": "checking", "routing_number": ROUTING, "number": NUMBER}
    return BankDetails(**usual | changes)


def consent(on, channel="WEB", **more):
    return Consent(channel=channel, wording="I authorize it.", signed_date=day(on), **more)


def pay(account, on, amount, pay_ahead=False, **bank):
    cents = parse_money(amount)
    return pay_from_bank(
        account, details(**bank), amount=cents, consent=consent(on), on=day(on), by=None, pay_ahead=pay_ahead
    )


def enroll(account, on="2026-04-02", channel="WEB", **bank):
    return start_autopay(account, details(**bank), consent=consent(on, channel), on=day(on), by=None)


def debit_file(on):
    return make_debit_file(at=datetime.fromisoformat(f"{on}T15:30"), by=None)


def entries(file):
    return [line for line in content_of(file).decode().splitlines() if line.startswith("6")]


def amounts(file):
    return [int(line[29:39]) for line in entries(file)]


def return_file(*replies):
    """Each reply is a code, the original trace number, cents and any corrected data."""
    lines = ["101 061000052 1000000001"[:23] + "2604200300A094101", "5200SAMPLE WATER".ljust(50) + "WEBUTILITY"]
    for number, (code, trace, cents, *data) in enumerate(replies, 1):
        own = f"12345678{number:07}"
        lines.append(f"626061000052{NUMBER:17}{cents:010}{'0042':15}{'SAMPLE CUSTOMER':22}S 1{own}")
        lines.append(f"7{98 if code[0] == 'C' else 99}{code}{trace}{'':6}12345678{''.join(data):44}{own}")
    controls = f"{6100005 * len(replies):010}{sum(reply[2] for reply in replies):012}{0:012}"
    lines += [f"8200{2 * len(replies):06}{controls}", f"9000001000001{2 * len(replies):08}{controls}", "9" * 94]
    return "\n".join(line.ljust(94) for line in lines).encode()


def lockbox_file(*checks, deposited="260414"):
    """Each check is its cents and any memo lines."""
    lines = ["100SAMPLEWATR0061000052" + deposited + "1800", f"50000000001234{deposited}SAMPLEWATR0061000052"]
    for item, (cents, *memos) in enumerate(checks, 1):
        lines.append(f"6001{item:03}{cents:010}{ROUTING}0987654321{1000 + item:010}041026{'SAMPLE PAYER':30}WATER")
        lines += [f"4001{item:03}6{number:02}9{memo}" for number, memo in enumerate(memos, 1)]
    total = sum(check[0] for check in checks)
    lines.append(f"70010000001234{deposited}{len(checks):03}{total:010}")
    lines.append(f"80000000001234{deposited}{len(checks):04}{total:010}")
    return "\n".join([*lines, f"9{len(lines) + 1:06}", ""]).encode()
