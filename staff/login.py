"""Staff sign-in, with an authenticator app's code for those who have set one up."""

from typing import Any

from django import forms
from django_otp import match_token, user_has_device
from unfold.forms import AuthenticationForm
from unfold.widgets import UnfoldAdminTextInputWidget


class LoginForm(AuthenticationForm):
    code = forms.CharField(
        label="Authenticator code",
        required=False,
        max_length=10,
        help_text="Only if you have set up an authenticator app.",
        widget=UnfoldAdminTextInputWidget({"inputmode": "numeric", "autocomplete": "one-time-code"}),
    )

    def clean(self) -> dict[str, Any]:
        values = super().clean()
        user = self.get_user()
        if user and user_has_device(user):
            # django-otp marks the session as verified when it finds the device on the user who signs in.
            user.otp_device = match_token(user, values.get("code", "").replace(" ", ""))
            if user.otp_device is None:
                raise forms.ValidationError("Enter the current code from your authenticator app.")
        return values
