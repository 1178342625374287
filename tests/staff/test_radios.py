from meters.models import Register


def connection_page(clerk, office, meter="M1"):
    return clerk.go(f"connections/{office.connection(meter).pk}/")


def test_a_radio_can_stay_at_the_tap_when_the_meter_is_exchanged(clerk, office):
    office.open()
    connection_page(clerk, office).click("Correct").send({"Radio id": "0077", "Reason": "Fitted"}).sees(
        "M1, radio 0077"
    )
    clerk.click("Exchange the meter").sees("The old meter's is 0077")
    new = {"New meter number": "M2", "New meter's reading": "0", "Size in inches": "5/8", "Radio id": "0077"}
    clerk.send({"Last reading of meter M1": "900", **new}).sees("M2, radio 0077")


def test_two_meters_in_service_cannot_share_a_radio(clerk, office):
    office.open({}, {"account": "0043", "meter": "M2"})
    Register.objects.filter(number="M2").update(radio="0077")
    connection_page(clerk, office).click("Correct").send({"Radio id": "0077", "Reason": "Fitted"})
    clerk.sees("Radio 0077 is on meter M2")
    assert Register.objects.get(number="M1").radio == ""
    connection_page(clerk, office, "M2").click("Correct").send({"Radio id": "", "Reason": "Moved"})
    assert Register.objects.get(number="M2").radio == ""


def test_a_position_is_pasted_from_a_map(clerk, office):
    office.open()
    connection_page(clerk, office).click("Change")
    clerk.send({"Position on the map": "139.4, -84.3", "Reason": "Surveyed"}).sees("is not a latitude")
    clerk.send({"Position on the map": "39.360120000000004, -84.30995", "Reason": "Surveyed"})
    clerk.sees("Position 39.36012, -84.30995")
