from django.db import models


class Submission(models.Model):
    """A form that has been acted on, so that sending it again only shows the result."""

    key = models.UUIDField(primary_key=True)
    result_url = models.TextField()
    sent_at = models.DateTimeField(auto_now_add=True)
