"""A database's address, in any usual spelling, as libpq's parameters and back."""

import os
import re
from collections.abc import Mapping
from difflib import get_close_matches
from urllib.parse import quote, unquote, urlencode

import psycopg
from psycopg import pq
from psycopg.conninfo import conninfo_to_dict

from engine.core.errors import InputError

_SCHEME = re.compile(r"(?:jdbc:)?postgres(?:ql)?(?:\+\w+)?://", re.IGNORECASE)
_LOGIN = re.compile(r"[^/]*@(?=[^?&=/]*/)")
"""What stands before HOST/ is the login, even if it looks like a query."""
_SECRETS = (
    "password",
    "sslpassword",
    "oauth_client_secret",
    "scram_client_key",
    "scram_server_key",
)
_UNKNOWN = re.compile(r'invalid (?:URI query parameter:|connection option) "([\w.-]+)"')


def external_address() -> dict[str, str] | None:
    """COORTE_DATABASE_URL, or None where the embedded server is meant."""
    text = os.environ.get("COORTE_DATABASE_URL", "").strip()
    return parsed(text) if text else None


def parsed(text: str) -> dict[str, str]:
    given, credentials = text, {}
    if scheme := _SCHEME.match(text):
        # libpq would take part of a password with a bare @ or / for the host, and print it.
        rest = text[scheme.end() :]
        sure = len(found_login[0]) if (found_login := _LOGIN.match(rest)) else 0
        place, *query = re.split(r"(?=\?[a-z_]+=)", rest[sure:], maxsplit=1)
        login, _, place = (rest[:sure] + place).rpartition("@")
        user, _, password = login.partition(":")
        credentials = {"user": unquote(user), "password": unquote(password)}
        text = "".join(["postgresql://", place, *query])
    try:
        found = {name: str(value) for name, value in conninfo_to_dict(text).items()}
        if not re.fullmatch(r"[\d,]*", found.get("port", "")):
            raise ValueError
    except (psycopg.Error, ValueError) as error:
        # The driver's message may quote the address.
        if unknown := _UNKNOWN.search(str(error)):
            raise _unknown_parameter(unknown[1], given) from None
        raise InputError(
            "COORTE_DATABASE_URL is not a PostgreSQL address. Write it as "
            "postgresql://USER:PASSWORD@HOST:5432/DATABASE, or unset it for the embedded server."
        ) from None
    return {name: value for name, value in credentials.items() if value} | found


def _unknown_parameter(name: str, address: str) -> InputError:
    """It is named, unless it may be the rest of a password that has a bare ?, & or space."""
    known = [option.keyword.decode() for option in pq.Conninfo.get_defaults()]
    nearest = get_close_matches(name.lower(), known, n=1, cutoff=0.8)
    word, secrets = re.escape(name), "|".join(_SECRETS)
    in_login = re.search(rf"\?{word}=[^&]*@|//[^@/]*:(?!\d+/)[^@]*{word}.*@", address)
    after_secret = re.search(rf"(?:{secrets})\s*=\s*(?!')[^&\s]*[&\s]+{word}", address)
    if in_login or (after_secret and not nearest) or name not in address:
        return InputError(
            "COORTE_DATABASE_URL has a parameter that PostgreSQL does not know, just after the "
            "password. Remove it. If it is part of the password, give that in PGPASSWORD."
        )
    cure = f'Did you mean "{nearest[0]}"?' if nearest else "Remove it."
    return InputError(
        f'COORTE_DATABASE_URL has the parameter "{name}", which PostgreSQL does not know. {cure}'
    )


def as_url(parameters: Mapping[str, str]) -> str:
    """A plain postgresql:// address, without any password."""
    rest = {name: value for name, value in parameters.items() if name not in _SECRETS}
    user = quote(rest.pop("user"), safe="") + "@" if "user" in rest else ""
    place = ""
    if re.fullmatch(r"[\w.-]+", rest.get("host", "")):
        place = rest.pop("host") + (f":{rest.pop('port')}" if "port" in rest else "")
    name = quote(rest.pop("dbname", ""), safe="")
    query = "?" + urlencode(rest, safe="/", quote_via=quote) if rest else ""
    return f"postgresql://{user}{place}/{name}{query}"
