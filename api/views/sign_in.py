from django.contrib.auth import authenticate, user_logged_in, user_login_failed
from django_otp import match_token, user_has_device
from drf_spectacular.utils import extend_schema
from rest_framework.permissions import AllowAny, IsAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response

from office.duties import Duty
from office.models import User

from ..access import DoesFieldWork
from ..bodies import SignInSerializer
from ..devices import add_device, revoke_device
from ..errors import ErrorCode, Problem
from ..replies import TokenSerializer
from .base import CrewView


class SignIn(CrewView):
    authentication_classes = ()
    permission_classes = (AllowAny,)
    takes_key = False
    errors = (ErrorCode.CODE_NEEDED, ErrorCode.WRONG_MEDIA_TYPE, ErrorCode.LOCKED_OUT)

    @extend_schema(
        operation_id="sign_in",
        summary="Sign in",
        tags=["sign-in"],
        request=SignInSerializer,
        responses={201: TokenSerializer},
    )
    def post(self, request: Request) -> Response:
        """Gives this device a token of its own. Failed attempts lock the login for a while."""
        body = self.read_body(SignInSerializer)
        user = self._check(request, body["username"], body["password"], body.get("code", ""))
        # Clears the count of failures.
        user_logged_in.send(sender=User, request=request, user=user)
        device, token = add_device(user, name=body["device_name"], now=self.now)
        reply = {"token": token, "expires_at": device.expires_at, "name": user, "time_zone": self.now.tzinfo}
        return Response(TokenSerializer(reply).data, 201)

    def _check(self, request: Request, username: str, password: str, code: str) -> User:
        # Axes marks DRF's wrapper and not Django's request, so its middleware leaves the reply in our shape.
        user = authenticate(request, username=username, password=password)
        if user is None:
            raise _failure(request, "The username or password is wrong.")
        if not user.has_perm(Duty.DO_FIELD_WORK):
            raise Problem(ErrorCode.NOT_ALLOWED, DoesFieldWork.message)
        if user_has_device(user):
            if not code:
                raise Problem(ErrorCode.CODE_NEEDED, "Send the code from your authenticator app too.")
            if not match_token(user, code):
                user_login_failed.send(sender=__name__, credentials={"username": username}, request=request)
                raise _failure(request, "The code is wrong.")
        return user


def _failure(request: Request, message: str) -> Problem:
    if getattr(request, "axes_locked_out", False):
        return Problem(ErrorCode.LOCKED_OUT, "Too many failed attempts. This login is locked for a while.")
    return Problem(ErrorCode.NOT_SIGNED_IN, message)


class SignOut(CrewView):
    permission_classes = (IsAuthenticated,)
    takes_key = False

    @extend_schema(operation_id="sign_out", summary="Sign out", tags=["sign-in"], request=None, responses={204: None})
    def post(self, request: Request) -> Response:
        """Ends this device's token."""
        revoke_device(self.device, now=self.now, by=self.device.user)
        return Response(status=204)
