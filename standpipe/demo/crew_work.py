"""A crew's phone, its trouble reports and some work that waits for it."""

import io

from PIL import Image, ImageDraw

from api.devices import add_device
from api.models import Visit
from api.photos import add_photo
from api.visits import MeterReport, record_reads
from billing.service.field_work import request_work
from meters.models import ServiceOrder
from meters.orders import assign_order
from office import clock

from .sample import Demo
from .stories import LEAK, UNREAD

FOGGED = "001020"


def add_to_demo(demo: Demo) -> None:
    now, crew, clerk = clock.now(), demo.staff["crew"], demo.staff["clerk"]
    device, _ = add_device(crew, name="Sample truck phone", now=now)
    found = [
        (LEAK, Visit.Trouble.LEAK, "The pit is full of water, and the dial turns with every tap closed."),
        (UNREAD, Visit.Trouble.NO_ACCESS, "The gate is locked."),
        (FOGGED, Visit.Trouble.BROKEN, "The glass is cracked and fogged."),
    ]
    reports = [MeterReport(meter=f"M{number}", at=now, trouble=trouble, note=note) for number, trouble, note in found]
    visit = record_reads(reports, device=device, now=now)[-1]
    assert isinstance(visit, Visit)
    add_photo(visit, _drawing(), content_type="image/jpeg", now=now)
    order = request_work(
        visit.connection, ServiceOrder.Type.EXCHANGE, on=demo.today, instructions="The glass is cracked.", by=clerk
    )
    assign_order(order, crew=crew, scheduled_date=demo.today, urgent=False, by=clerk)


def _drawing() -> bytes:
    image = Image.new("RGB", (640, 480), "#5b5346")
    pen = ImageDraw.Draw(image)
    pen.ellipse((120, 40, 520, 440), fill="#e9eef0", outline="#b08d3c", width=18)
    pen.text((320, 190), "SAMPLE PHOTO", fill="#222222", font_size=40, anchor="mm")
    pen.line((170, 330, 290, 270, 340, 320, 480, 250), fill="#777777", width=4)
    out = io.BytesIO()
    image.save(out, "JPEG")
    return out.getvalue()
