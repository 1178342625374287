"""A row's name and addresses, put together from the columns that other systems keep them in."""

from functools import lru_cache

from core.addresses import Town, join_address, parse_state, parse_zip, split_address
from core.tables.cells import parse_address, text_up_to
from core.tables.reader import Row, Table

_words = text_up_to(200)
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
