"""What this package adds to Django's settings."""

APPS = ["standpipe.portal"]
MIDDLEWARE: list[str] = []
SETTINGS: dict[str, object] = {}
