"""Schemathesis hooks. Random ids, meters and times would nearly all be refused at the door, so some are made real."""

import itertools
import json
import os
import uuid
from datetime import datetime, timedelta

import schemathesis

REAL = json.loads(os.environ["REAL_RECORDS"])
turns = itertools.count()


@schemathesis.hook
def before_call(context, case, kwargs):
    turn = next(turns)
    if case.meta is None or not case.meta.generation.mode.is_positive or turn % 5 == 0:
        return
    if "Idempotency-Key" in case.headers:
        case.headers["Idempotency-Key"] = str(uuid.uuid4())
    if "id" in case.path_parameters:
        ids = REAL[case.path.split("/")[3]]
        case.path_parameters["id"] = ids[turn % len(ids)]
    case.query.pop("cursor", None)
    if isinstance(case.body, dict):
        for item in case.body.get("reads", [case.body]):
            steer(item, next(turns))


def steer(body, turn):
    for name in {"taken_at", "done_at", "tried_at"} & set(body):
        body[name] = (datetime.fromisoformat(REAL["now"]) - timedelta(days=turn % 7)).isoformat()
    if "meter" in body:
        body["meter"] = REAL["meters"][turn % len(REAL["meters"])]
    if "latitude" in body or "longitude" in body:
        body.update({name: body.get(name) or 0 for name in ("latitude", "longitude")})
