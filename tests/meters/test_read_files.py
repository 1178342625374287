import pytest

from billing.service.field_work import exchange_meter
from core.numbers import format_number
from meters.devices import NewRegister
from meters.models import Read, Register
from meters.waiting import waiting_reads
from tests.office import day
from tests.staff.clerk import Clerk

OURS = "meter,date,reading\n"


def reads():
    found = Read.objects.filter(replaced_key=0, read_date__gt="2026-02-27").order_by("register__number", "read_date")
    return [
        f"{r.register} {r.read_date:%m-%d} {format_number(r.reading)}{' E' * (r.kind == 'estimated')}" for r in found
    ]


def waiting():
    return [str(row) for row in waiting_reads().order_by("pk")]


def street(office, homes):
    office.open(*({"account": f"004{n + 1}", "meter": f"M{n}"} for n in range(1, homes + 1)))


def radio(meter, number):
    Register.objects.filter(number=meter).update(radio=number)


def exchange(office, *registers):
    exchange_meter(
        office.connection(),
        on=day("2026-03-10"),
        old_readings={"M1": 100},
        registers=registers,
        today=day("2026-04-28"),
        by=None,
    )


@pytest.mark.parametrize(
    "text",
    [
        "Meter Number,Read Date,Previous Reading,Current Reading\nM1,3/29/2026,0,12500",
        "MTR_NO\tRDG_DATE\tRDG\nM1\t032926\t0012500",
        "Acct #,Date,Time,Read\n0042,2026-03-29,11:00 PM,12500\n0042,2026-03-29,9:00 AM,12400",
        "Endpoint_SN,Read_Time,Read,Raw_Read,Read_Unit\n00077,2026-03-29 23:59,12500,9,GAL",
        "Meter_ID,Current_Read,Current_Read_Units,Current_Read_Date\nM1,12500,Gallons,2026-03-30T02:00:00Z",
        "MIU ID,Serial Number,Reading Date,Reading\n77,vendor's own,2026-03-29,12500",
        "MEPMD01,19970819,V,1,U,0042,202603300100,M1,OK,W,GALREG,10,00000100,3,202603292100,R,1240,,R,1250,,N,,",
    ],
)
def test_other_systems_files_give_the_same_read(office, files, text):
    office.open()
    radio("M1", "77")
    assert "Imported 1 read." in files.take("reads", text)
    assert "Imported 0 reads." in files.take("reads", text)
    assert reads() == ["M1 03-29 12500"]


def test_autoreads_record_is_read_by_position(office, files):
    office.open()
    record = f"{'1 Sample St':20}{'M1':8}{'0042':15}".ljust(155) + "000001250003292026\r\n"
    files.take("reads", record, "--layout", "autoread")
    assert reads() == ["M1 03-29 12500"]


def test_cmeps_use_by_the_hour_is_not_taken_for_a_reading(office, files):
    office.open()
    hourly = "MEPMD01,19970819,V,1,U,0042,202603300100,M1,OK,W,GAL,1,00000100,1,202603292100,E,12\n"
    assert "may be use and not readings" in files.refusal("reads", hourly)
    assert "line 1: the record counts 2 values" in files.refusal("reads", hourly.replace(",1,2026", ",2,2026"))
    files.take("reads", hourly + hourly.replace("GAL", "GALREG").replace(",12\n", ",900\n"), "--layout", "cmep")
    assert reads() == ["M1 03-29 900 E"]


def test_a_day_that_was_imported_at_noon_keeps_that_read(office, files):
    office.open()
    morning = OURS + "M1,2026-03-29 11:00,100\n"
    files.take("reads", morning)
    files.take("reads", morning + "M1,2026-03-29 23:00,150\nM1,2026-03-30 01:00,160\n")
    assert reads() == ["M1 03-29 100", "M1 03-30 160"]


def test_an_account_does_not_lend_its_meter_to_an_unknown_one(office, files):
    office.open()
    said = files.refusal("reads", "account,meter,date,reading\n0042,M9,2026-03-29,5")
    assert "there is no meter M9. Account 0042 has meter M1" in said


def test_a_meter_that_was_never_on_the_rows_account_is_refused(office, files):
    street(office, 2)
    assert "M2 has never been on account 0042" in files.refusal(
        "reads", "account,meter,date,reading\n0042,M2,3/29/26,5"
    )


def test_an_account_with_two_meters_and_a_radio_of_another_meter_are_refused(office, files):
    office.open({}, {"meter": "M2"})
    radio("M2", "77")
    assert "had M1 and M2" in files.refusal("reads", "account,date,reading\n0042,2026-03-29,5")
    assert "radio 77 is on meter M2, not M1" in files.refusal("reads", "meter,radio,date,reading\nM1,77,2026-03-29,5")


def test_a_radio_that_stayed_at_the_tap_reads_the_meter_of_that_day(office, files):
    office.open()
    radio("M1", "77")
    exchange(office, NewRegister(number="M2", reading=0, size="5/8", radio="77"))
    files.take("reads", "radio,date,reading\n77,2026-03-05,60\n77,2026-03-29,900")
    assert reads() == ["M1 03-05 60", "M1 03-10 100", "M2 03-10 0", "M2 03-29 900"]


def test_a_compound_meters_low_and_high_go_by_size(office, files):
    office.open()
    exchange(office, NewRegister(number="C", reading=0, size="4"), NewRegister(number="C2", reading=0, size="1"))
    files.take("reads", "Meter_ID,Register_Number,Read_Time,Read\nC,L,2026-03-29,11\nC,H,2026-03-29,44")
    assert [read for read in reads() if "03-29" in read] == ["C 03-29 44", "C2 03-29 11"]


def test_another_unit_is_refused_and_converted_only_when_asked_and_exact(office, files):
    office.open(register_unit="hundreds")
    text = "meter,date,reading,unit\nM1,2026-03-29,12550,{}"
    assert "in gallons, but this meter counts hundreds" in files.refusal("reads", text.format("GAL"))
    assert "ccf" in files.refusal("reads", text.format("CCF"), "--convert")
    assert "ccf" in files.refusal("reads", "meter,date,Reading (CCF)\nM1,2026-03-29,5")
    files.take("reads", text.format("GAL"), "--convert")
    assert reads() == ["M1 03-29 125.5"]


def test_a_multiplier_is_not_applied_twice(office, files):
    office.open(multiplier="10", start_read="500")
    assert "counts gallons × 10" in files.refusal("reads", OURS + "M1,2026-03-29,5400", "--set", "unit=gal")
    files.take("reads", OURS + "M1,2026-03-29,540", "--set", "unit=gal")
    assert reads() == ["M1 03-29 540"]


def test_an_estimate_is_billed_as_one_and_never_replaces_a_read(office, files):
    office.open()
    text = "meter,date,reading,Estimated_Flag\nM1,2026-03-29,{},{}"
    assert "whether it is an estimate" in files.refusal("reads", text.format(12500, "7"))
    files.take("reads", text.format(12500, "1"))
    office.bill()
    assert office.account().bills.get().estimated
    files.take("reads", text.format(9000, "1"))
    assert reads() == ["M1 03-29 12500 E"]
    files.take("reads", text.format(11000, "0"))
    files.take("reads", text.format(12500, "1"))
    assert reads() == ["M1 03-29 11000"]


def test_unread_and_left_out_meters_wait_once_and_leave_when_read(office, files):
    street(office, 5)
    text = OURS + "M1,2026-03-29,1\nM2,2026-03-29,2\nM3,2026-03-29,Null\nM4,,\n"
    assert "No reading came for 3 meters: M3, M4, M5." in files.take("reads", text, "--dry-run")
    assert waiting() == []
    files.take("reads", text)
    files.take("reads", text.replace("03-29", "03-30"))
    assert waiting() == ["Meter M3", "Meter M4", "Meter M5"]
    office.read("2026-03-28", M4=4)
    assert waiting() == ["Meter M3", "Meter M5"]


def test_an_unread_meter_is_estimated_from_the_list_for_its_routes_day(office, files):
    office.open()
    files.take("history", "meter,start,end,gallons\nM1,2026-01-28,2026-02-27,3000")
    files.take("reads", OURS + "M1,2026-03-29,")
    Clerk(office.user("Billing clerk")).go("reads/waiting/").click("Estimate").send().sees("Nothing waits")
    assert reads() == ["M1 03-29 3000 E"]


def test_an_import_that_only_listed_rows_can_be_undone_from_its_page(office, files):
    files.take("reads", OURS + "M9,2026-03-29,1", "--partial")
    Clerk(office.user("Billing clerk")).go("import/reads/").click("Undo").send({"Reason": "Another town's"})
    assert waiting() == []


def test_a_few_meters_reads_put_no_others_on_the_list(office, files):
    street(office, 3)
    files.take("reads", OURS + "M1,2026-03-29,1")
    assert waiting() == []


def test_with_partial_every_kind_of_bad_row_waits_and_a_corrected_file_settles_it(office, files):
    street(office, 4)
    text = OURS + "M1,2026-03-29,1\nM2,2026-03-29,2o\nM3,3/99/2026,3\nM4,2026-03-29,4\nM4,2026-03-29,5\nM9,2026-03-29,9"
    assert "4 went on a list" in files.take("reads", text, "--partial")
    assert "went on a list" not in files.take("reads", text, "--partial")
    assert (reads(), sorted(waiting())) == (["M1 03-29 1"], ["Meter M2", "Meter M3", "Meter M4", "Meter M9"])
    files.take("reads", OURS + "M2,2026-03-29,20\nM3,2026-03-29,3\nM4,2026-03-29,4")
    assert "M9,,,2026-03-29,9" in files.run("export", "waiting_reads")
    assert waiting() == ["Meter M9"]
    files.undo()
    assert len(waiting()) == 4
    files.undo()
    assert (reads(), waiting()) == ([], [])


def test_a_clerk_gives_an_unknown_radio_its_meter_and_its_other_days_follow(office, files):
    office.open()
    hours = "".join(f"77,2026-03-{at},{n}\n" for n, at in enumerate(["28 10:00", "28 11:00", "29 10:00"]))
    files.take("reads", "radio,date,reading\n" + hours + "88,2026-03-28,5\n88,2026-03-29,6", "--partial")
    clerk = Clerk(office.user("Billing clerk")).go("reads/waiting/").click("Find its meter")
    clerk.send({"Our meter number": "M7"}).sees("There is no meter M7").send({"Our meter number": "M1"})
    clerk.click("Try the unknown meters again").send().sees("Saved 1 read.")
    clerk.click("Set aside").send({"Why it needs no read": "The next town's"}).sees("2 rows", "Nothing waits")
    assert reads() == ["M1 03-28 1", "M1 03-29 2"]


def test_a_read_in_the_wrong_unit_is_not_settled_as_it_stands(office, files):
    office.open()
    files.take("reads", "meter,date,reading,unit\nM1,2026-03-29,227.6,CCF", "--partial")
    clerk = Clerk(office.user("Billing clerk")).go("reads/waiting/").click("Enter the read")
    clerk.send().sees("this meter counts gallons")
    assert reads() == []
    clerk.send({"Reading": "170257"})
    assert (reads(), waiting()) == (["M1 03-29 170257"], [])


@pytest.mark.parametrize(
    ("heading", "value", "cause"),
    [
        ("Meter Units", "CCF", "this meter counts gallons"),
        ("Scale", "CCF", "unit could be Scale"),
        ("How Obtained", "Estimated", "estimated could be How Obtained"),
    ],
)
def test_a_unit_or_an_estimate_is_not_overlooked_for_its_heading(office, files, heading, value, cause):
    office.open()
    text = f"Meter,Date,Reading,{heading}\nM1,2026-03-28,227,\nM1,2026-03-29,227.6,{value}"
    assert cause in files.refusal("reads", text)
    assert reads() == []


def test_a_column_of_units_can_be_said_to_be_something_else(office, files):
    office.open()
    files.take("reads", "Meter,Date,Reading,Flow Unit\nM1,2026-03-29,12500,CCF", "--column", "unit=")
    assert reads() == ["M1 03-29 12500"]
