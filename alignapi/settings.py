"""The service's settings, read from ALIGNAPI_* environment variables. docs/deployment.md lists them."""

import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    ByteSize,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    StringConstraints,
    ValidationError,
    field_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict, SettingsError

from acoustic.errors import AlignError
from acoustic.runtime.threads import count_cores

PREFIX = "ALIGNAPI_"
_MOST_DEFAULT_WORKERS = 8  # each may need 2 GB for a long file

QueueName = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9_-]{1,40}$")]


def _default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "alignapi"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True)

    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65535)
    data_dir: Path = Field(default_factory=_default_data_dir)
    database_url: str | None = None
    broker_url: str | None = Field(default=None, pattern=r"^(rediss?|redis\+socket)://")
    store_url: str | None = None
    store_options: dict[str, Any] = {}
    model_dir: Path | None = None

    api_processes: PositiveInt = 1
    workers: NonNegativeInt = Field(default_factory=lambda: min(count_cores(), _MOST_DEFAULT_WORKERS))
    queues: Annotated[tuple[QueueName, ...], NoDecode] = Field(default=("default", "gpu"), min_length=1)
    short_job_seconds: NonNegativeFloat = 600
    lease_seconds: PositiveFloat = 30
    sweep_seconds: PositiveFloat = 5
    max_attempts: PositiveInt = 3
    retention_days: PositiveFloat | None = None

    max_audio_bytes: ByteSize = ByteSize(10 * 10**9)
    max_text_bytes: ByteSize = ByteSize(64 * 10**6)
    max_audio_seconds: PositiveFloat = 24 * 3600
    max_words: PositiveInt = 500_000
    max_batch_jobs: PositiveInt = 10_000
    min_free_bytes: ByteSize = ByteSize(100 * 10**6)
    rate_limit: PositiveInt = 6000
    queue_limit: PositiveInt = 100_000

    cors_origins: Annotated[tuple[str, ...], NoDecode] = ()

    allow_public_urls: bool = True
    allowed_hosts: Annotated[tuple[str, ...], NoDecode] = ()
    download_seconds: PositiveFloat = 3600
    download_stall_seconds: PositiveFloat = 20
    min_download_rate: ByteSize = ByteSize(4000)
    download_retry_seconds: Annotated[tuple[PositiveFloat, ...], NoDecode] = (1, 4, 15, 30)
    webhook_seconds: PositiveFloat = 15
    webhook_retry_seconds: Annotated[tuple[PositiveFloat, ...], NoDecode] = (
        5, 300, 1800, 7200, 18000, 36000, 50400, 72000, 86400,
    )  # fmt: skip

    log_level: Literal["info", "warning", "error"] = "info"

    @field_validator(
        "queues",
        "cors_origins",
        "allowed_hosts",
        "download_retry_seconds",
        "webhook_retry_seconds",
        mode="before",
    )
    @classmethod
    def _split_at_commas(cls, value: Any) -> Any:
        return value.replace(",", " ").split() if isinstance(value, str) else value

    @field_validator("cors_origins")
    @classmethod
    def _as_browsers_send_them(cls, origins: tuple[str, ...]) -> tuple[str, ...]:
        for origin in origins:
            if not re.fullmatch(r"[\w+.-]+://[\w.:\[\]-]+/?", origin):
                raise ValueError(f"expected origins such as https://app.example.com, got {origin!r}")
        return tuple(
            re.sub(r"^(http:.*):80$|^(https:.*):443$", r"\1\2", o.lower().rstrip("/")) for o in origins
        )

    @field_validator("log_level", mode="before")
    @classmethod
    def _ignore_case(cls, value: str) -> str:
        return value.lower()

    @field_validator("data_dir", "model_dir")
    @classmethod
    def _make_absolute(cls, path: Path | None) -> Path | None:
        return path and path.expanduser().resolve()

    @property
    def model_folder(self) -> Path:
        return self.model_dir or self.data_dir / "models"

    @property
    def threads_per_job(self) -> int:
        return max(1, count_cores() // max(1, self.workers))

    def make_data_dir(self) -> None:
        try:
            self.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            message = f"cannot make the data folder {self.data_dir}: {error.strerror}"
            raise AlignError("data_dir_unusable", message) from None
        if not os.access(self.data_dir, os.W_OK):
            raise AlignError("data_dir_unusable", f"the data folder {self.data_dir} is not writable")


def load_settings(**flags: object) -> Settings:
    """Read the settings. Flags are put into the environment, so that child processes see them too."""
    os.environ.update(
        {PREFIX + name.upper(): str(value) for name, value in flags.items() if value is not None}
    )
    try:
        return Settings()
    except ValidationError as error:
        first = error.errors()[0]
        raise AlignError(
            "invalid_setting", f"{PREFIX}{str(first['loc'][0]).upper()}: {first['msg']}"
        ) from None
    except SettingsError:
        raise AlignError("invalid_setting", f"{PREFIX}STORE_OPTIONS: expected a JSON object") from None
