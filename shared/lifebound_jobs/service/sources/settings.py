"""What the operator lets a source reach. Each setting is read from ``LIFEBOUND_SOURCE_<NAME>``."""

from collections.abc import Mapping
from pathlib import Path
from typing import Self, TypeVar

import httpx
from pydantic import BaseModel, ConfigDict, NonNegativeFloat, PositiveFloat, SecretStr, ValidationError, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from lifebound.errors import InputError
from lifebound_jobs.service.outbound import allowed_url, is_loopback
from lifebound_jobs.service.settings import Delays, Words

PREFIX = "LIFEBOUND_SOURCE_"

Named = TypeVar("Named")


class Secret(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    value: SecretStr | None = None
    file: Path | None = None
    """Read at each use, so that it can be rotated without a restart."""
    hosts: Words
    """The only hosts that it is sent to."""
    plain_http: bool = False
    """Whether it may cross a network unencrypted."""

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if (self.value is None) == (self.file is None):
            raise ValueError("give a secret exactly one of __VALUE and __FILE")
        return self


class SourceSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_nested_delimiter="__", env_ignore_empty=True, frozen=True)

    hosts: Words = ()
    secrets: dict[str, Secret] = {}
    databases: dict[str, SecretStr] = {}
    folders: dict[str, Path] = {}

    timeout_seconds: PositiveFloat = 60
    """For one answer of a maintenance system."""
    retry_seconds: Delays = (1, 4, 15, 30)
    sync_seconds: PositiveFloat = 1800
    """For a whole sync."""
    settle_seconds: NonNegativeFloat = 10
    """A dropped file counts as whole once it has not been written to for this long."""

    def address(self, url: str, secret_name: str, field: str = "url") -> httpx.URL:
        """Refuse an address unless sources may call it and this secret may be sent there."""
        address = allowed_url(url, self.hosts, setting=f"{PREFIX}HOSTS", field=field)
        secret, variable = self._secret(secret_name), f"{PREFIX}SECRETS__{secret_name.upper()}"
        allowed_url(url, secret.hosts, setting=f"{variable}__HOSTS", field="secret")
        if address.scheme == "http" and not secret.plain_http and not is_loopback(address.host):
            message = (
                f"The secret would travel unencrypted. Use https, or have the operator set {variable}__PLAIN_HTTP."
            )
            raise InputError("plain_http_refused", message, field=field)
        return address

    def reveal(self, name: str) -> str:
        secret = self._secret(name)
        if secret.value:
            return secret.value.get_secret_value()
        try:
            if secret.file and (value := secret.file.read_text("utf-8").strip("\r\n")):
                return value
        except (OSError, ValueError):
            pass
        raise InputError("invalid_setting", f"The file of the secret {name!r} is empty or unreadable.", field="secret")

    def database(self, name: str) -> str:
        return _named(self.databases, name, "database").get_secret_value()

    def folder(self, name: str) -> Path:
        return _named(self.folders, name, "folder")

    def _secret(self, name: str) -> Secret:
        return _named(self.secrets, name, "secret")


def _named(choices: Mapping[str, Named], name: str, noun: str) -> Named:
    if name.lower() in choices:
        return choices[name.lower()]
    # The name is not repeated: it may be the secret itself, pasted by mistake.
    raise InputError(
        f"{noun}_not_configured",
        f"Give the name of a {noun} that the operator has set up as {PREFIX}{noun.upper()}S__<NAME>. "
        f"This service has {', '.join(sorted(choices)) or 'none'}.",
        field=noun,
    )


def read_source_settings() -> SourceSettings:
    """A bad setting is refused by its variable's name, without its value."""
    try:
        return SourceSettings()
    except ValidationError as error:
        fault = error.errors()[0]
        variable = PREFIX + "__".join(map(str, fault["loc"])).upper()
        raise InputError("invalid_setting", f"{variable}: {fault['msg'].removeprefix('Value error, ')}.") from None
    except ValueError:
        raise InputError("invalid_setting", f"Name each secret, database and folder: {PREFIX}FOLDERS__NAME.") from None
