"""The server's half of a keying grid: a row is sent by itself, acts once, and is answered in JSON."""

from collections.abc import Callable
from typing import Any

from django import forms as django_forms
from django.db import transaction
from django.http import HttpResponseBase, JsonResponse
from django.shortcuts import redirect

from core.errors import Refusal

from . import forms
from .asking import AskFirst
from .blocks import Message
from .models import Submission
from .screens import StaffRequest

Answer = dict[str, Any]


def grid_setup(request: StaffRequest, **more: object) -> Answer:
    return {"user": request.user.pk, "name": str(request.user), **more}


def answer_row(
    request: StaffRequest, fields: forms.Fields, act: Callable[[forms.Values], Answer | None], now: Callable[[], Answer]
) -> HttpResponseBase:
    """`now` says how things stand. It is all that a GET gives, and so all that a row sent again is led to."""
    if request.method != "POST":
        return JsonResponse(now())
    # Rows wait in the browser through a sign-in, and must not go into the next person's drawer.
    if request.POST.get("user") != str(request.user.pk):
        return JsonResponse({"signedOut": True})
    try:
        values = cleaned({"once": django_forms.UUIDField(label="Row"), **fields}, request.POST)
        with transaction.atomic():
            submission, is_first = Submission.objects.get_or_create(
                key=values["once"], defaults={"result_url": request.get_full_path()}
            )
            if not is_first:
                return redirect(submission.result_url)
            answer = act(values) or {}
    except AskFirst as asked:
        question = " ".join(block.text for block in asked.blocks if isinstance(block, Message))
        answer = {"problem": question, "confirmed": asked.answers}
    except Refusal as refusal:
        answer = {"problem": str(refusal)}
    return JsonResponse(now() | answer)


def cleaned(fields: forms.Fields, typed: Any) -> forms.Values:
    form = forms.build(fields, typed)
    if not form.is_valid():
        raise Refusal(" ".join(f"{field.label}: {error}" for field in form for error in field.errors))
    return form.cleaned_data
