"""What this package and the ways to pay add to Django's settings."""

import os

APPS = ["standpipe.portal"]
MIDDLEWARE: list[str] = []
SETTINGS: dict[str, object] = {
    "STRIPE_SECRET_KEY": os.environ.get("STRIPE_SECRET_KEY", "").strip(),
    "STRIPE_WEBHOOK_SECRET": os.environ.get("STRIPE_WEBHOOK_SECRET", "").strip(),
    "STRIPE_API_BASE": os.environ.get("STRIPE_API_BASE", "").strip() or "https://api.stripe.com",
}
