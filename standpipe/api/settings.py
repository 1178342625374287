"""What this package adds to Django's settings."""

APPS = ["standpipe.api"]
MIDDLEWARE: list[str] = []
SETTINGS: dict[str, object] = {}
