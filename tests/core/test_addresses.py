import pytest

from core.addresses import Town, join_address, parse_zip, split_address
from core.errors import BadValue

HOME = Town("Sampleton", "OH", "00001")


@pytest.mark.parametrize(
    ("whole", "street", "town"),
    [
        ("1 Elm St\nEly, NV 89301", "1 Elm St", ("Ely", "NV", "89301")),
        ("1 Elm St, Apt 2, Ely, Nevada, 89301-1234", "1 Elm St, Apt 2", ("Ely", "NV", "89301-1234")),
        ("1 Elm St Fort Wayne IN 46802", "1 Elm St", ("Fort Wayne", "IN", "46802")),
        ("PO Box 7 Ely NV 89301 USA", "PO Box 7", ("Ely", "NV", "89301")),
        ("1 Elm St\nEly\nNV 89301", "1 Elm St", ("Ely", "NV", "89301")),
        ("1 Elm St\nNew York, NY", "1 Elm St", ("New York", "NY", "")),
        ("1 Elm St\nEly 89301", "1 Elm St", ("Ely", "", "89301")),
        ("1 Elm St\nNV 89301", "1 Elm St", ("", "NV", "89301")),
        *((text, text, ("", "", "")) for text in ("12 Oak Ct", "9 Main St NE", "Ann\nPO Box 12345", "4 Ohio", "")),
    ],
)
def test_an_address_is_parted_only_where_its_town_is_plain(whole, street, town):
    assert split_address(whole) == (street, town)


@pytest.mark.parametrize(
    ("street", "town", "whole"),
    [
        ("1 Elm St", Town(), "1 Elm St\nSampleton, OH 00001"),
        ("1 Elm St, Apt 2", Town(zip_code="00001-2222"), "1 Elm St, Apt 2\nSampleton, OH 00001-2222"),
        ("1 Elm St", Town("Ely"), "1 Elm St\nEly"),
        ("1 Elm St", Town(zip_code="89301"), "1 Elm St\n89301"),
        ("1 Elm St\nToronto, ON M5V 1A1", Town(), "1 Elm St\nToronto, ON M5V 1A1"),
    ],
)
def test_the_home_town_fills_in_only_an_address_that_may_be_in_it(street, town, whole):
    assert join_address(street, town, HOME) == whole


def test_a_zip_code_gets_back_the_zeros_that_a_spreadsheet_dropped():
    assert list(map(parse_zip, ["2134", "21341234", "893010000", "0"])) == ["02134", "02134-1234", "89301", ""]
    with pytest.raises(BadValue, match="five figures"):
        parse_zip("893011")
