"""A row's name and addresses, put together from the columns that other systems keep them in."""

from functools import lru_cache

from core.addresses import Town, join_address, parse_state, parse_zip, split_address
from core.tables.cells import parse_address, text_up_to
from core.tables.reader import Row, Table

_words, _short = text_up_to(200), text_up_to(30)
STREET_PARTS = ("street_direction", "street_type", "apartment")
_PARTS = {
    "city": lru_cache(4096)(text_up_to(120)),
    "state": lru_cache(lambda text: parse_state(text_up_to(40)(text))),
    "zip": lru_cache(4096)(parse_zip),
}


def name_in(row: Row) -> str:
    if row.text("name") or "last_name" not in row.table.positions:
        return row.get("name", _words, "")
    name = " ".join(filter(None, (row.get(f"{part}_name", _words) for part in ("first", "middle", "last"))))
    with row.blaming("last_name"):
        _words(name)
    return name


def streets_in(row: Row) -> tuple[str, str]:
    """The service address and the mailing address, without the towns that have columns of their own."""
    street = row.get("service_address", parse_address, "")
    if street and (number := row.get("house_number", _words)) and street.split()[0] != number:
        street = f"{number} {street}"
    return street, row.get("mailing_address", parse_address, "")


def with_street_parts(row: Row, service: str, mailing: str) -> tuple[str, str]:
    """With the direction, type and apartment that have columns of their own: `12 Elm` becomes `12 N Elm St #2`."""
    direction, street_type, apartment = (row.get(column, _short, "") for column in STREET_PARTS)
    if not (direction or street_type or apartment):
        return service, mailing
    same, at = mailing.casefold() == service.casefold(), row.table.positions
    # An apartment is of the last address before its column.
    before = [
        (at[name], name)
        for name in ("service_address", "mailing_address")
        if 0 <= at.get(name, -1) < at.get("apartment", 0)
    ]
    if mailing and not same and (not service or (before and max(before)[1] == "mailing_address")):
        mailing, apartment = _completed(mailing, "", "", apartment), ""
    service = service and _completed(service, direction, street_type, apartment)
    return service, service if same else mailing


def _completed(address: str, direction: str, street_type: str, apartment: str) -> str:
    """A part that the street has already is not said twice."""
    street, town = split_address(address)
    *above, last = street.split("\n")
    words = last.split()
    has = [word.strip("#.,").casefold() for word in words]
    if direction and direction.strip(".").casefold() not in has:
        words.insert(last[:1].isdigit(), direction)
    if street_type and street_type.strip(".").casefold() not in has[1:]:
        words.append(street_type)
    if apartment and has[-1:] != [apartment.split()[-1].strip("#").casefold()]:
        words.append(apartment if " " in apartment or apartment.startswith("#") else f"#{apartment}")
    return join_address("\n".join([*above, " ".join(words)]), town, Town())


class Towns:
    """A plain `city` is that of the address that mail goes to, unless that has a town of its own."""

    def __init__(self, table: Table, home: Town) -> None:
        self.home = home
        # By whose town it is: the column for each part.
        self._given = {
            prefix: [prefix + part for part in _PARTS]
            for prefix in ("service_", "mailing_", "")
            if any(prefix + part in table.positions for part in _PARTS)
        }
        # In `Mail City, State, Zip` the last two go with the only city.
        cities = [prefix for prefix in self._given if f"{prefix}city" in table.positions]
        if len(cities) == 1 and (only := cities[0]) and "" in self._given:
            del self._given[""]
            self._given[only] = [only + part if only + part in table.positions else part for part in _PARTS]

    def in_row(self, row: Row) -> dict[str, Town]:
        towns = {
            prefix: Town(*(row.get(column, parse, "") for column, parse in zip(columns, _PARTS.values(), strict=True)))
            for prefix, columns in self._given.items()
        }
        for prefix, town in towns.items():
            # One column may hold all three.
            if town.city and not town.state and any(whole := split_address(town.city)[1]):
                towns[prefix] = whole._replace(zip_code=town.zip_code or whole.zip_code)
        return {prefix: town for prefix, town in towns.items() if any(town)}

    def add(self, towns: dict[str, Town], service: str, mailing: str, home: Town | None = None) -> tuple[str, str]:
        """Both addresses whole. The mailing address is empty if it is no other than the service address."""
        none, home = Town(), self.home if home is None else home
        plain, mail_town = towns.get("", none), towns.get("mailing_", none)
        plain_is_mail = bool(mailing) and "mailing_" not in self._given and not any(split_address(mailing)[1])
        if plain_is_mail:
            plain, mail_town = none, plain
        service_town = towns.get("service_", plain)
        if mailing.casefold() in ("", service.casefold()):
            mailing, service_town = (
                mailing or (service if any(mail_town) else ""),
                service_town if any(service_town) else mail_town,
            )
            mail_town = mail_town if any(mail_town) else service_town
        service, mailing = join_address(service, service_town, home), join_address(mailing, mail_town, home)
        return service, "" if towns and mailing.casefold() == service.casefold() else mailing
