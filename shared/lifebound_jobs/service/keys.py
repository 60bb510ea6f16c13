"""API keys and console sessions. Only hashes are stored.

Both are long random tokens, which cannot be guessed from a plain SHA-256, so no slow password hash is needed.
"""

import hashlib
import re
import secrets
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal, get_args

import sqlalchemy as sa

from lifebound.errors import InputError
from lifebound_jobs.contract.problems import ConflictError, NotFoundError
from lifebound_jobs.service.database import Database, Moment, Transaction, metadata, now

Role = Literal["read", "submit", "admin"]
ROLES: tuple[Role, ...] = get_args(Role)
"""Each role may do all that those before it may."""

SESSION_LIFE = timedelta(hours=12)

api_keys = sa.Table(
    "api_keys",
    metadata,
    sa.Column("name", sa.String(100), primary_key=True),
    sa.Column("role", sa.String(10), nullable=False),
    sa.Column("hash", sa.String(64), nullable=False, unique=True),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("revoked_at", Moment),
)

sessions = sa.Table(
    "sessions",
    metadata,
    sa.Column("hash", sa.String(64), primary_key=True),
    sa.Column("key_name", sa.String(100), sa.ForeignKey(api_keys.c.name, ondelete="CASCADE"), nullable=False),
    sa.Column("expires_at", Moment, nullable=False),
)


@dataclass(frozen=True)
class Caller:
    name: str
    role: Role

    def may(self, role: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)


LOCAL = Caller("local", "admin")
"""Whoever is at this machine, while no key exists."""


@dataclass(frozen=True)
class Key:
    name: str
    role: Role
    created_at: datetime
    revoked_at: datetime | None


_CALLERS = sa.select(api_keys.c.name, api_keys.c.role).where(api_keys.c.revoked_at.is_(None))
_WITH_KEY = _CALLERS.where(api_keys.c.hash == sa.bindparam("key"))
_ANY_KEY = sa.select(api_keys.c.name).limit(1)


def _hash(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def create_key(transaction: Transaction, name: str, role: str) -> str:
    """Returns the key, which cannot be shown again. A name is never reused, so it tells who submitted a job."""
    if not re.fullmatch(r"\w[\w.@ -]{0,99}", name) or name == LOCAL.name:
        raise InputError(
            "invalid_value",
            f"A key's name is up to 100 letters, digits, spaces and . @ - _, and not {LOCAL.name!r}.",
            field="name",
        )
    if role not in ROLES:
        raise InputError("invalid_value", f"role must be one of {', '.join(ROLES)}.", field="role")
    if transaction.connection.scalar(sa.select(api_keys.c.name).where(api_keys.c.name == name)):
        raise ConflictError("name_taken", f"There is, or was, a key named {name!r}. Choose another name.", field="name")
    key = f"lb_{secrets.token_urlsafe(32)}"
    _store_key(transaction, name, role, key)
    return key


def adopt_first_key(database: Database, key: str) -> None:
    """Make the operator's own key the admin's, unless any key has ever existed: a revoked one stays revoked."""
    # Processes that start together race to add it, and the losers have nothing left to do.
    with suppress(sa.exc.IntegrityError), database.write() as transaction:
        if not keys_exist(transaction.connection):
            _store_key(transaction, "admin", "admin", key)


def _store_key(transaction: Transaction, name: str, role: str, key: str) -> None:
    transaction.execute(api_keys.insert(), {"name": name, "role": role, "hash": _hash(key), "created_at": now()})


def revoke_key(transaction: Transaction, name: str) -> None:
    live = api_keys.update().where(api_keys.c.name == name, api_keys.c.revoked_at.is_(None))
    if not transaction.execute(live.values(revoked_at=now())).rowcount:
        raise NotFoundError("not_found", f"There is no live key named {name!r}.")


def is_revoked(connection: sa.Connection, name: str) -> bool:
    return connection.scalar(sa.select(api_keys.c.revoked_at).where(api_keys.c.name == name)) is not None


def list_keys(connection: sa.Connection) -> Sequence[Key]:
    columns = (api_keys.c[name] for name in Key.__dataclass_fields__)
    return [Key(*row) for row in connection.execute(sa.select(*columns).order_by(api_keys.c.name))]


def keys_exist(connection: sa.Connection) -> bool:
    """Revoked keys count, so that revoking the last one does not open the service."""
    return connection.scalar(_ANY_KEY) is not None


def caller_with_key(connection: sa.Connection, key: str) -> Caller | None:
    row = connection.execute(_WITH_KEY, {"key": _hash(key)}).first()
    return Caller(*row) if row else None


def open_session(transaction: Transaction, caller: Caller) -> str:
    token = secrets.token_urlsafe(32)
    transaction.execute(sessions.delete().where(sessions.c.expires_at < now()))
    row = {"hash": _hash(token), "key_name": caller.name, "expires_at": now() + SESSION_LIFE}
    transaction.execute(sessions.insert(), row)
    return token


def close_session(transaction: Transaction, token: str) -> None:
    transaction.execute(sessions.delete().where(sessions.c.hash == _hash(token)))


def caller_with_session(connection: sa.Connection, token: str) -> Caller | None:
    current = _CALLERS.join(sessions).where(sessions.c.hash == _hash(token), sessions.c.expires_at > now())
    row = connection.execute(current).first()
    return Caller(*row) if row else None


def csrf_token(session: str) -> str:
    """Derived from the session, which another site cannot read."""
    return _hash(f"csrf:{session}")
