from ._store import Token as Token, TokenStore as TokenStore
from ._watch import SPREAD_SECONDS as SPREAD_SECONDS, with_named_tokens as with_named_tokens
