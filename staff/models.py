from uuid import uuid4

from django.conf import settings
from django.db import models


class Submission(models.Model):
    """A form that has been acted on, so that sending it again only shows the result."""

    key = models.UUIDField(primary_key=True)
    result_url = models.TextField()
    sent_at = models.DateTimeField(auto_now_add=True)


class Upload(models.Model):
    """A file on its way in: what was chosen about it, and how far the work has come. Its bytes are on disk."""

    class Stage(models.TextChoices):
        NEW = "new"
        CHECKING = "checking"
        CHECKED = "checked"
        IMPORTING = "importing"
        DONE = "done"
        # A parallel run's, whose columns can still be matched anew.
        COMPARED = "compared"

    token = models.UUIDField(primary_key=True, default=uuid4)
    kind = models.CharField(max_length=40)
    name = models.CharField(max_length=200)
    is_long = models.BooleanField(default=False, help_text="It is checked and imported in the background.")
    layout = models.JSONField(default=dict)
    layout_name = models.CharField(max_length=80, blank=True)
    switches = models.JSONField(default=dict)
    stage = models.CharField(max_length=10, choices=Stage, default=Stage.NEW)
    result = models.JSONField(default=dict)
    sent_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    sent_at = models.DateTimeField(auto_now_add=True)
    queued_at = models.DateTimeField(null=True)
