"""The named tokens in Redis. Only the SHA-256 of a secret is kept, which is enough for 192 random bits.

tripwise:tokens:state   hash: the format version, and a random version that changes with every write
tripwise:tokens:named   hash: each token as JSON, by its name

The state stays when the last token is revoked, and so the platform goes on requiring one.
"""

import hashlib
import json
import re
import secrets
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import redis

from tripwise.core import InputError, Problem, TripwiseError, did_you_mean
from tripwise_services.rpc import AlreadyExistsError, NotFoundError
from tripwise_services.trail import RECORD_CHANGE_LUA

FORMAT_VERSION = 1
SECRET_PREFIX = "tripwise_"

_STATE = "tripwise:tokens:state"
_NAMED = "tripwise:tokens:named"
# With no brackets, no name can pass for an author that the server makes up. With one case, none for another name.
_NAME = re.compile(r"[a-z0-9][a-z0-9._@-]{0,63}")

# A full Redis must still let a token be revoked and replaced. With no content, the token is revoked.
_WRITE = f"""#!lua flags=allow-oom
{RECORD_CHANGE_LUA}
local author, version, name, content = unpack(ARGV)
local stored = redis.call('HGET', '{_NAMED}', name)
if content and not stored then
  redis.call('HSET', '{_NAMED}', name, content)
  record_change(author, '', 'token_added', name, cjson.decode(content).role)
elseif stored and not content then
  redis.call('HDEL', '{_NAMED}', name)
  record_change(author, '', 'token_revoked', name, cjson.decode(stored).role)
else
  return 0
end
redis.call('HSET', '{_STATE}', 'format_version', {FORMAT_VERSION}, 'version', version)
return 1
"""


@dataclass(frozen=True)
class Token:
    """`role` is `reader` or `writer`. `author` added it, at `create_time`, which is in ISO 8601."""

    name: str
    role: str
    sha256: str
    author: str
    create_time: str


class TokenStore:
    def __init__(self, client: redis.Redis) -> None:
        self._redis: Any = client

    def version(self) -> str:
        """A text that changes with every write. It is empty if no token was ever added."""
        format_version, version = self._redis.hmget(_STATE, "format_version", "version")
        if (found := int(format_version or 0)) > FORMAT_VERSION:
            raise TripwiseError(f"the stored tokens have format version {found}, which needs a newer Tripwise")
        return str((version or b"").decode())

    def tokens(self) -> list[Token]:
        """The tokens that are not revoked, by name."""
        self.version()  # refuses a newer format
        stored = sorted(self._redis.hgetall(_NAMED).items())
        try:
            return [Token(name.decode(), **json.loads(content)) for name, content in stored]
        except (ValueError, TypeError):
            raise TripwiseError(f"the stored tokens are damaged; delete the key {_NAMED} and add them again") from None

    def add(self, name: str, *, writes: bool, author: str) -> str:
        """Returns the secret, which cannot be had again."""
        if not _NAME.fullmatch(name):
            rule = "up to 64 lower-case letters, digits and `.`, `_`, `@` or `-`, starting with a letter or digit"
            raise InputError(Problem(f"{name[:80]!r} cannot be a token's name; use {rule}"))
        secret = SECRET_PREFIX + secrets.token_hex(24)
        fields = {
            "role": "writer" if writes else "reader",
            "sha256": digest_of(secret),
            "author": author,
            "create_time": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}",
        }
        if not self._write(author, name, json.dumps(fields)):
            raise AlreadyExistsError(Problem(f"there is a token named {name!r} already; revoke it, or use a new name"))
        return secret

    def revoke(self, name: str, *, author: str) -> None:
        if not (_NAME.fullmatch(name) and self._write(author, name)):
            hint = did_you_mean(name[:80], [token.name for token in self.tokens()])
            raise NotFoundError(Problem(f"there is no token named {name[:80]!r}{hint}"))

    def _write(self, author: str, name: str, *content: str) -> bool:
        self.version()  # refuses a newer format
        return bool(self._redis.eval(_WRITE, 0, author, secrets.token_hex(12), name, *content))


def digest_of(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
