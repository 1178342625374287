import io

import pytest
from PIL import Image

from api import limits
from api.models import Photo

from .crew import Phone, error, picture, work


@pytest.fixture
def visit(office, phone):
    office.open()
    return phone.read(500).json()["visit"]["id"]


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP"])
def test_a_photo_comes_back_as_what_it_really_is(phone, visit, kind):
    content = picture(kind)
    reply = phone.client.get(phone.upload(visit, content).json()["url"], headers={"Accept": "image/*"})
    assert (reply["Content-Type"], reply.getvalue()) == (f"image/{kind.lower()}", content)
    assert "no-store" in reply["Cache-Control"]


def test_an_order_takes_photos_too(office, phone):
    office.open()
    order = work(office)
    phone.upload(phone.complete(order).json()["visit"]["id"], picture())
    assert Photo.objects.get().visit.order == order


@pytest.mark.parametrize(
    "content",
    [b"<svg xmlns='http://www.w3.org/2000/svg'/>", picture("GIF"), picture()[:-400], picture("PNG")[:900]],
    ids=["svg", "gif", "half a jpeg", "half a png"],
)
def test_anything_but_a_whole_photo_is_refused(phone, visit, content):
    assert (error(phone.upload(visit, content)), Photo.objects.count()) == ((422, "refused"), 0)


def test_a_photo_with_too_many_bytes_or_pixels_is_refused(phone, visit):
    vast = io.BytesIO()
    Image.new("1", (8000, 8000)).save(vast, "PNG")
    photos = [picture().ljust(limits.PHOTO_BYTES + extra, b"\0") for extra in (0, 1, 10_000)]
    assert [phone.upload(visit, each).status_code for each in [*photos, vast.getvalue()]] == [201, 413, 413, 413]


def test_a_photo_is_kept_once_and_a_visit_takes_only_so_many(phone, visit):
    content = picture()
    assert len({phone.upload(visit, content, key=key).content for key in "aab"}) == 1
    assert error(phone.upload(visit, picture("PNG"), key="a")) == (409, "key_reused")
    more = [phone.upload(visit, picture(size=(9, 9 + n))).status_code for n in range(limits.PHOTOS_OF_A_VISIT)]
    assert more == [201] * 9 + [422]


def test_a_photo_is_for_its_crew_and_for_those_who_may_see_accounts(office, phone, other_phone, visit):
    url = phone.upload(visit, picture()).json()["url"]
    assert error(other_phone.client.get(url)) == error(other_phone.upload(visit, picture())) == (404, "not_found")
    assert Phone(office.user("Supervisor")).client.get(url).getvalue().startswith(b"\xff\xd8")
