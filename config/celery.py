"""The Celery application: `celery -A config.celery worker`."""

import gc
import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")

SWEEP_SECONDS = 60

# As in the command: bulk work makes millions of small objects and few cycles.
gc.set_threshold(100_000, 20, 20)

app = Celery("standpipe")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
app.set_default()
# Beat only ticks. The sweep reads the utility's clock and the database to see what is due, so a missed or
# doubled tick, or a clock change, does no harm.
app.conf.beat_schedule = {
    "sweep": {"task": "billing.sweep", "schedule": SWEEP_SECONDS, "options": {"expires": SWEEP_SECONDS}},
}
