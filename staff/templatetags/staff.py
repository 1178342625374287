from collections.abc import Iterable

from django import template

from office.models import User

from ..screens import Button

register = template.Library()


@register.filter
def allowed(buttons: Iterable[Button], user: User) -> list[Button]:
    return [button for button in buttons or () if button.allows(user)]
