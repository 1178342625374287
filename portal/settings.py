"""What this package and the ways to pay add to Django's settings."""

import os

APPS = ["portal"]
SETTINGS: dict[str, object] = {
    "LANGUAGES": [("en", "English"), ("es", "Español")],
    "LANGUAGE_COOKIE_AGE": 365 * 24 * 3600,
    "LANGUAGE_COOKIE_SAMESITE": "Lax",
    "PASSWORD_RESET_TIMEOUT": 2 * 3600,
    "STRIPE_SECRET_KEY": os.environ.get("STRIPE_SECRET_KEY", "").strip(),
    "STRIPE_WEBHOOK_SECRET": os.environ.get("STRIPE_WEBHOOK_SECRET", "").strip(),
    "STRIPE_API_BASE": os.environ.get("STRIPE_API_BASE", "").strip() or "https://api.stripe.com",
}
