"""Joining our own PDF files into one.

The PDF libraries hold every page in memory until they save, which a city's print file would not fit.
This copies one part at a time, and relies on the plain layout that ReportLab writes.
"""

import re
from collections.abc import Iterable
from itertools import pairwise
from typing import BinaryIO

_CATALOG, _PAGES = 1, 2
_REFERENCE = re.compile(rb"(\d+) 0 (R|obj)\b")


def join_pdfs(parts: Iterable[bytes], out: BinaryIO) -> None:
    out.write(b"%PDF-1.4\n%\xe2\xe3\xcf\xd3\n")
    offsets = [0, 0, 0]
    trees, pages = [], 0
    for part in parts:
        shift = len(offsets) - 1
        for body in _objects(part):
            head, mark, stream = body.partition(b"stream\n")
            head = _REFERENCE.sub(lambda found, shift=shift: b"%d 0 %s" % (int(found[1]) + shift, found[2]), head)  # type: ignore[misc]
            if count := re.search(rb"/Count (\d+) /Kids", head):
                trees.append(len(offsets))
                pages += int(count[1])
                head = head.replace(b"/Count", b"/Parent %d 0 R /Count" % _PAGES)
            offsets.append(out.tell())
            out.write(head + mark + stream)
    kids = b" ".join(b"%d 0 R" % tree for tree in trees)
    for number, body in (
        (_CATALOG, b"/Type /Catalog /Pages %d 0 R" % _PAGES),
        (_PAGES, b"/Type /Pages /Count %d /Kids [%s]" % (pages, kids)),
    ):
        offsets[number] = out.tell()
        out.write(b"%d 0 obj\n<< %s >>\nendobj\n" % (number, body))
    start = out.tell()
    out.write(b"xref\n0 %d\n0000000000 65535 f \n" % len(offsets))
    out.writelines(b"%010d 00000 n \n" % offset for offset in offsets[1:])
    out.write(b"trailer\n<< /Size %d /Root %d 0 R >>\nstartxref\n%d\n%%%%EOF\n" % (len(offsets), _CATALOG, start))


def _objects(pdf: bytes) -> list[bytes]:
    """In order of number, which is also their order in the file."""
    table = int(pdf.rsplit(b"startxref", 1)[1].split()[0])
    starts = [int(offset) for offset in re.findall(rb"(\d{10}) 00000 n", pdf[table:])]
    return [pdf[start:end] for start, end in pairwise([*starts, table])]
