"""The operator's settings, each read from ``LIFEBOUND_<NAME>``."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

import httpx
from pydantic import BeforeValidator, Field, PositiveFloat, PositiveInt, SecretStr, ValidationError, model_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict
from standardwebhooks.webhooks import EmptyWebhookSecretError, Webhook

from lifebound.errors import InputError
from lifebound_jobs.contract.limits import Limits
from lifebound_jobs.service.broker_address import BrokerAddress


def _split_commas(value: object) -> object:
    return [part.strip() for part in value.split(",") if part.strip()] if isinstance(value, str) else value


Words = Annotated[tuple[str, ...], NoDecode, BeforeValidator(_split_commas)]
Delays = Annotated[tuple[PositiveFloat, ...], NoDecode, BeforeValidator(_split_commas)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="LIFEBOUND_", env_ignore_empty=True, frozen=True)

    data_dir: Path = Path(".lifebound")
    database_url: SecretStr | None = None
    """PostgreSQL, for several machines. Without it, SQLite in ``data_dir``."""
    broker_url: SecretStr | None = None
    public_url: str = ""
    """The gateway's address as others see it, put before the links in webhooks."""
    first_key: SecretStr | None = None
    """Stored as the key ``admin`` while the database has no key, so that a deployment can start unattended."""

    callback_hosts: Words = ()
    webhook_secret: SecretStr | None = None
    """During a rotation, the new one and the old, with a comma between."""
    callback_timeout_seconds: PositiveFloat = 10
    callback_retry_seconds: Delays = (1, 5, 30, 120, 600, 1800, 7200, 18000, 36000, 50400, 72000, 86400)

    proxy_url: SecretStr | None = None
    """A forward proxy, for webhooks and sources."""
    proxy_bypass_hosts: Words = ()

    lease_seconds: PositiveFloat = 10
    """A task whose worker is silent this long goes to another."""
    task_attempts: PositiveInt = 5
    sweep_seconds: PositiveFloat = 1
    version_patience_seconds: PositiveFloat = 120
    """A job starts again once no worker of the version that began it has been seen for this long."""
    drain_seconds: PositiveFloat = 25
    retention_days: Annotated[float, Field(gt=0, le=36_500)] | None = None
    """Finished jobs are deleted this long after they finish. Unset, they are kept for ever."""

    log_format: Literal["json", "text"] = "json"
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"
    limits: Limits = Field(default_factory=Limits)

    @model_validator(mode="after")
    def _first_key_is_long(self) -> Self:
        if self.first_key is not None and not re.fullmatch(r"[!-~]{32,}", self.first_key.get_secret_value()):
            raise ValueError("LIFEBOUND_FIRST_KEY must be 32 or more random ASCII characters, with no space")
        return self

    @model_validator(mode="after")
    def _can_sign(self) -> Self:
        for secret in self.webhook_secrets:
            try:
                Webhook(secret)
            except (ValueError, EmptyWebhookSecretError):
                raise ValueError("LIFEBOUND_WEBHOOK_SECRET must be whsec_ followed by base64") from None
        return self

    @model_validator(mode="after")
    def _sub_path_is_plain(self) -> Self:
        if not re.fullmatch(r"(/[A-Za-z0-9._~-]+)*", self.sub_path):
            raise ValueError("the path of LIFEBOUND_PUBLIC_URL may hold only letters, digits and . _ ~ -")
        return self

    @model_validator(mode="after")
    def _proxy_is_an_address(self) -> Self:
        if self.proxy_url is not None:
            with suppress(httpx.InvalidURL):
                proxy = httpx.URL(self.proxy_url.get_secret_value())
                if proxy.scheme in ("http", "https") and proxy.host:
                    return self
            raise ValueError("LIFEBOUND_PROXY_URL must be an http:// or https:// address")
        return self

    @property
    def sub_path(self) -> str:
        """Where a proxy shows the gateway, such as ``/lifebound``; empty at the root."""
        return urlsplit(self.public_url).path.rstrip("/") if "//" in self.public_url else ""

    @property
    def webhook_secrets(self) -> list[str]:
        return self.webhook_secret.get_secret_value().replace(",", " ").split() if self.webhook_secret else []

    @property
    def database(self) -> str:
        if self.database_url:
            return self.database_url.get_secret_value()
        return f"sqlite:///{self.data_dir.resolve() / 'lifebound.sqlite'}"

    @property
    def broker(self) -> str:
        url = self.broker_url.get_secret_value() if self.broker_url else ""
        if not url.startswith(("redis://", "rediss://", "unix://")):
            raise InputError(
                "invalid_setting",
                "Set LIFEBOUND_BROKER_URL to a redis://, rediss:// or unix:// address, "
                "or use `lifebound serve`, which starts a broker of its own.",
            )
        BrokerAddress.parse(url)
        return url


def read_settings(**overrides: Any) -> Settings:
    """The environment's settings, with a bad one refused by its variable's name and without echoing its value."""
    try:
        return Settings(**{name: value for name, value in overrides.items() if value is not None})
    except ValidationError as error:
        raise refused_setting(error, "LIFEBOUND_MAX_" if error.title == Limits.__name__ else "LIFEBOUND_") from None


def refused_setting(error: ValidationError, prefix: str) -> InputError:
    fault = error.errors()[0]
    name = f"{prefix}{str(fault['loc'][0]).upper()}: " if fault["loc"] else ""
    return InputError("invalid_setting", f"{name}{fault['msg'].removeprefix('Value error, ')}.")
