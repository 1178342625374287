"""Money is integer cents everywhere outside the rating engine."""

from collections.abc import Mapping

from .errors import BadValue
from .numbers import Number, parse_number, round_half_up

Cents = int

MOST_CENTS = 10**13


def to_cents(amount: Number) -> Cents:
    return round_half_up(amount.numerator * 100, amount.denominator)


def parse_money(text: str) -> Cents:
    cents = parse_number(text) * 100
    if cents.denominator != 1:
        raise BadValue(f"'{text}' has a fraction of a cent")
    if abs(int(cents)) >= MOST_CENTS:
        raise BadValue(f"'{text}' is too large an amount")
    return int(cents)


def plain(cents: Cents) -> str:
    """For files: -1234.50"""
    return f"{'-' if cents < 0 else ''}{abs(cents) // 100}.{abs(cents) % 100:02d}"


def dollars(cents: Cents) -> str:
    """For people: -$1,234.50"""
    return f"{'-' if cents < 0 else ''}${abs(cents) // 100:,}.{abs(cents) % 100:02d}"


def share_out(cents: Cents, weights: Mapping[str, Cents]) -> dict[str, Cents]:
    """In proportion, by largest remainder. A weight may be below zero, as long as their sum is not zero."""
    whole = sum(weights.values())
    if cents == whole:
        return {name: weight for name, weight in weights.items() if weight}
    exact = {name: divmod(cents * weight * (1 if whole > 0 else -1), abs(whole)) for name, weight in weights.items()}
    odd_cents = cents - sum(floor for floor, _ in exact.values())
    favored = sorted(exact, key=lambda name: (-exact[name][1], name))[:odd_cents]
    shares = {name: floor + (name in favored) for name, (floor, _) in exact.items()}
    return {name: share for name, share in shares.items() if share}
