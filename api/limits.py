"""The API's limits. docs/api.md and the schema state them."""

from datetime import timedelta

MEGABYTE = 1024 * 1024

BATCH_READS = 1000
BODY_BYTES = 2 * MEGABYTE
PHOTO_BYTES = 10 * MEGABYTE
PHOTO_PIXELS = 50_000_000
PHOTOS_OF_A_VISIT = 10
PAGE = 100
LONGEST_PAGE = 500

TOKEN_LIFE = timedelta(days=14)
KEY_LIFE = timedelta(days=60)
# How long crews can still see an order after it closes.
CLOSED_ORDERS = timedelta(days=30)
# How far a phone's clock may run ahead, and how long it may sit on its work.
CLOCK_AHEAD = timedelta(minutes=10)
OLDEST_WORK = timedelta(days=365)
