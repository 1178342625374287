"""`/healthz`: whether the database, the workers and the daily job are alive."""

from datetime import timedelta

from django.db import DatabaseError, InterfaceError
from django.http import HttpRequest, JsonResponse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from accounts.models import Account
from billing.models import DailyRun, Heartbeat
from office import clock

QUIET_FOR_TOO_LONG = timedelta(minutes=10)


@never_cache
@require_safe
def healthz(request: HttpRequest) -> JsonResponse:
    try:
        # The sweep is queued by the scheduler and run by a worker, so its heartbeat shows that both are alive.
        working = Heartbeat.objects.filter(beat_at__gt=timezone.now() - QUIET_FOR_TOO_LONG).exists()
        ran = DailyRun.objects.filter(run_date__gte=clock.today() - timedelta(1), finished_at__isnull=False).exists()
        state = {
            "database": "ok",
            "workers": "ok" if working else "down",
            "daily_job": "ok" if ran or not Account.objects.exists() else "late",
        }
    except (DatabaseError, InterfaceError):
        state = {"database": "down", "workers": "unknown", "daily_job": "unknown"}
    return JsonResponse(state, status=200 if set(state.values()) == {"ok"} else 503)
