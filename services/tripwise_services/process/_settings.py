"""The TRIPWISE_* environment, by which every process of the platform is configured."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from tripwise.core import Findings
from tripwise_services.process._callers import NamedTokens

PREFIX = "TRIPWISE_"
LOOPBACK = "127.0.0.1"

# Each process serves gRPC on this port by default, and HTTP on the next.
DEFAULT_PORTS = {"gateway": 7450, "catalog": 7452, "fault_tree": 7454, "risk": 7456, "ats": 7458}
ANALYSIS_SERVICES = ("fault_tree", "risk", "ats")
SERVICES = ("catalog", *ANALYSIS_SERVICES)

MIN_TOKEN_LENGTH = 16

_TRUTHS = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
_LOG_LEVELS = ("debug", "info", "warning", "error")


class Environment:
    """Reads variables by their name after the prefix. An empty one is unset. Call `raise_errors` after the last."""

    def __init__(self, variables: Mapping[str, str] | None = None) -> None:
        self._variables = os.environ if variables is None else variables
        self._findings = Findings()
        self._known: set[str] = set()

    def text(self, name: str, default: str = "") -> str:
        self._known.add(name)
        return self._variables.get(PREFIX + name, "").strip() or default

    def texts(self, name: str) -> tuple[str, ...]:
        return _items(self.text(name))

    def secret(self, name: str) -> str:
        """A secret from NAME, or from the file that NAME_FILE names."""
        if not self.text(f"{name}_FILE"):
            return self.text(name)
        if self.text(name):
            self.error(name, f"set this or {PREFIX}{name}_FILE, not both")
        path = self.file(f"{name}_FILE")
        content = path.read_text(encoding="utf-8-sig", errors="replace").strip() if path else ""
        if path and not content:
            self.error(f"{name}_FILE", f"{path} is empty")
        return content

    def file(self, name: str) -> Path | None:
        if not self.text(name):
            return None
        path = Path(self.text(name))
        if not (path.is_file() and os.access(path, os.R_OK)):
            self.error(name, f"there is no readable file {str(path)!r}")
            return None
        return path

    def flag(self, name: str, *, default: bool = False) -> bool:
        text = self.text(name).lower()
        if text and text not in _TRUTHS:
            self.error(name, f"{text!r} is neither true nor false")
        return _TRUTHS.get(text, default)

    def choice(self, name: str, choices: tuple[str, ...], default: str) -> str:
        text = self.text(name, default).lower()
        if text not in choices:
            self.error(name, f"{text!r} is not one of {', '.join(choices)}")
        return text

    def integer(self, name: str, default: int, *, minimum: int = 1, maximum: int = 10**12) -> int:
        text = self.text(name, str(default))
        if not (text.isascii() and text.isdigit() and len(text) < 20 and minimum <= int(text) <= maximum):
            self.error(name, f"{text!r} is not a whole number from {minimum:,} to {maximum:,}")
            return default
        return int(text)

    def number(self, name: str, default: float, *, may_be_zero: bool = False) -> float:
        """A finite number above zero, or zero itself if that is allowed."""
        try:
            value = float(self.text(name, str(default)))
            if 0 < value < math.inf or (may_be_zero and value == 0):
                return value
        except ValueError:
            pass
        self.error(name, f"{self.text(name)!r} is not a number {'of 0 or more' if may_be_zero else 'above 0'}")
        return default

    def refuse_misspellings(self) -> None:
        """Refuses a variable that is nearly one of those read, since a misspelled safeguard would simply be off.

        Other unknown names pass: other parts read some, and Kubernetes sets more for every service named tripwise.
        """
        from difflib import get_close_matches

        for name in (name.removeprefix(PREFIX) for name in self._variables if name.startswith(PREFIX)):
            if name not in self._known and (nearest := get_close_matches(name, self._known, n=1, cutoff=0.88)):
                self.error(name, f"there is no such setting; did you mean {PREFIX}{nearest[0]}?")

    def error(self, name: str, message: str) -> None:
        self._findings.error(PREFIX + name, message)

    def raise_errors(self) -> None:
        self._findings.raise_errors()


@dataclass(frozen=True)
class Credentials:
    """What a caller presents and trusts. It uses TLS when it has a `ca` or when `tls` is set.

    `tls` alone trusts the public certificate authorities. `cert` and `key` are for mutual TLS. The files are PEM.
    """

    token: str = field(default="", repr=False)
    tls: bool = False
    ca: Path | None = None
    cert: Path | None = None
    key: Path | None = None

    @classmethod
    def from_environment(cls) -> "Credentials":
        """The credentials in TRIPWISE_TOKEN, TRIPWISE_TLS, TRIPWISE_TLS_CA, TRIPWISE_TLS_CERT and TRIPWISE_TLS_KEY."""
        environment = Environment()
        credentials = _credentials(environment)
        environment.raise_errors()
        return credentials


@dataclass(frozen=True)
class Access:
    """Whom a server answers. With no tokens, unnamed or named, it answers everybody unless `require_tokens`."""

    reader_tokens: tuple[str, ...] = field(default=(), repr=False)
    writer_tokens: tuple[str, ...] = field(default=(), repr=False)
    named_tokens: NamedTokens | None = None
    require_tokens: bool = False
    allow_anonymous: bool = False
    cert: Path | None = None
    key: Path | None = None
    client_ca: Path | None = None
    allowed_hosts: tuple[str, ...] = ()
    allowed_origins: tuple[str, ...] = ()

    @property
    def has_tokens(self) -> bool:
        return bool(self.reader_tokens or self.writer_tokens)


@dataclass(frozen=True)
class Settings:
    """`process` is `gateway`, `worker` or a service. docs/operations.md describes each variable."""

    process: str
    host: str
    grpc_port: int
    http_port: int
    addresses: dict[str, str]
    redis_url: str = field(repr=False)
    redis_memory_mib: int
    access: Access
    credentials: Credentials
    log_level: str
    warm_up: bool
    max_run_seconds: float
    max_long_runs: int
    analysis_processes: int
    max_watchers: int
    unready_seconds: float
    drain_seconds: float
    service_wait_seconds: float
    connection_age_seconds: int
    freeze_seconds: int
    memory_mib: int

    @property
    def stop_seconds(self) -> float:
        """The longest that a process takes to end after SIGTERM, with time for its last words."""
        return self.unready_seconds + self.drain_seconds + 6

    @property
    def secrets(self) -> list[str]:
        from urllib.parse import unquote, urlsplit

        password = urlsplit(self.redis_url).password or ""
        known = [*self.access.reader_tokens, *self.access.writer_tokens, self.credentials.token]
        return [secret for secret in (*known, password, unquote(password)) if secret]


def read_settings(process: str, variables: Mapping[str, str] | None = None) -> Settings:
    """Raises InputError with every variable that is wrong."""
    environment = Environment(variables)
    port = DEFAULT_PORTS.get(process, DEFAULT_PORTS["gateway"])
    access = _access(environment)
    settings = Settings(
        process=process,
        host=environment.text("HOST", LOOPBACK).strip("[]"),
        grpc_port=environment.integer("GRPC_PORT", port, minimum=0, maximum=65535),
        http_port=environment.integer("HTTP_PORT", port + 1, minimum=0, maximum=65535),
        addresses={name: _address(environment, name) for name in SERVICES},
        redis_url=_redis_url(environment),
        redis_memory_mib=environment.integer("REDIS_MEMORY_MIB", 0, minimum=0),
        access=access,
        credentials=_credentials(environment, default_token=next(iter(access.writer_tokens), "")),
        log_level=environment.choice("LOG_LEVEL", _LOG_LEVELS, "info"),
        warm_up=environment.flag("WARM_UP", default=True),
        max_run_seconds=environment.number("MAX_RUN_SECONDS", 3600),
        max_long_runs=environment.integer("MAX_LONG_RUNS", 8, maximum=128),
        analysis_processes=environment.integer("ANALYSIS_PROCESSES", 0, minimum=0, maximum=128),
        freeze_seconds=environment.integer("FREEZE_SECONDS", 10, minimum=2),
        max_watchers=environment.integer("MAX_WATCHERS", 5000, maximum=50_000),
        unready_seconds=environment.number("UNREADY_SECONDS", 0, may_be_zero=True),
        drain_seconds=environment.number("DRAIN_SECONDS", 30, may_be_zero=True),
        service_wait_seconds=environment.number("SERVICE_WAIT_SECONDS", 10, may_be_zero=True),
        connection_age_seconds=environment.integer("CONNECTION_AGE_SECONDS", 15, minimum=0, maximum=86_400),
        memory_mib=environment.integer("MEMORY_MIB", 0, minimum=0),
    )
    environment.refuse_misspellings()
    environment.raise_errors()
    return settings


def join_address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def split_address(address: str) -> tuple[str, int] | None:
    """The host and port, or None unless it is HOST:PORT, with an IPv6 host in brackets."""
    host, _, port = address.rpartition(":")
    if host.startswith("[") and host.endswith("]"):
        host = host[1:-1]
    elif ":" in host:
        return None
    if not host or any(character in host for character in "/@?# ") or not (port.isascii() and port.isdigit()):
        return None
    return (host, int(port)) if len(port) < 6 and 0 < int(port) < 65536 else None


def _items(text: str) -> tuple[str, ...]:
    return tuple(text.replace(",", " ").split())


def _address(environment: Environment, service: str) -> str:
    name = f"{service.upper()}_ADDRESS"
    address = environment.text(name, join_address(LOOPBACK, DEFAULT_PORTS[service]))
    if split_address(address) is None:
        environment.error(name, f"{address!r} is not HOST:PORT")
    return address


def _redis_url(environment: Environment) -> str:
    from urllib.parse import urlsplit

    url = environment.secret("REDIS_URL")
    try:
        parts = urlsplit(url)
        if not url or (parts.scheme in ("redis", "rediss") and parts.hostname and parts.port != 0):
            return url
    except ValueError:
        pass
    environment.error("REDIS_URL", "it must have the form redis://:PASSWORD@HOST:PORT/0, or rediss:// for TLS")
    return ""


def _tokens(environment: Environment, name: str, *, min_length: int = MIN_TOKEN_LENGTH) -> tuple[str, ...]:
    text = environment.secret(name)
    tokens = _items(text)
    if text and not tokens:
        environment.error(name, "this holds no token")
    if not all(token.isascii() and token.isprintable() for token in tokens):
        environment.error(name, "a token may hold only printable ASCII characters")
    if any(len(token) < min_length for token in tokens):
        environment.error(name, f"a token needs at least {min_length} characters")
    return tokens


def _certificate(environment: Environment) -> tuple[Path | None, Path | None]:
    if bool(environment.text("TLS_CERT")) != bool(environment.text("TLS_KEY")):
        environment.error("TLS_CERT", f"set both this and {PREFIX}TLS_KEY, or neither")
    return environment.file("TLS_CERT"), environment.file("TLS_KEY")


def _credentials(environment: Environment, default_token: str = "") -> Credentials:
    tokens = _tokens(environment, "TOKEN", min_length=1)
    if len(tokens) > 1:
        environment.error("TOKEN", "give one token, with no commas or spaces")
    token = tokens[0] if tokens else default_token
    return Credentials(token, environment.flag("TLS"), environment.file("TLS_CA"), *_certificate(environment))


def _access(environment: Environment) -> Access:
    cert, key = _certificate(environment)
    access = Access(
        reader_tokens=_tokens(environment, "READER_TOKENS"),
        writer_tokens=_tokens(environment, "WRITER_TOKENS"),
        require_tokens=environment.flag("REQUIRE_TOKENS"),
        allow_anonymous=environment.flag("ALLOW_ANONYMOUS"),
        cert=cert,
        key=key,
        client_ca=environment.file("TLS_CLIENT_CA"),
        allowed_hosts=tuple(host.lower() for host in environment.texts("ALLOWED_HOSTS")),
        allowed_origins=tuple(origin.lower().rstrip("/") for origin in environment.texts("ALLOWED_ORIGINS")),
    )
    if access.client_ca and not environment.text("TLS_CERT"):
        environment.error("TLS_CLIENT_CA", f"mutual TLS also needs {PREFIX}TLS_CERT and {PREFIX}TLS_KEY")
    if access.allow_anonymous and (access.has_tokens or access.require_tokens):
        environment.error("ALLOW_ANONYMOUS", "this cannot stand beside tokens, which are always required once set")
    if set(access.reader_tokens) & set(access.writer_tokens):
        environment.error("READER_TOKENS", "a token cannot be both a reader's and a writer's")
    return access
