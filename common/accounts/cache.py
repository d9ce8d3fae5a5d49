"""The cache that all processes share, on the broker's Redis. It holds rate limits, and Home's parts so far."""

import logging
from collections.abc import Callable
from functools import wraps
from typing import Any

from django.core.cache.backends.redis import RedisCache
from redis import RedisError

logger = logging.getLogger(__name__)


def _or_else(method: Callable[..., Any], fallback: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def guarded(self: RedisCache, *arguments: Any, **options: Any) -> Any:
        try:
            return method(self, *arguments, **options)
        except RedisError as error:
            logger.warning("Redis cannot be reached, so rate limits are off: %s", error)
            return fallback(*arguments, **options)

    return guarded


class FailOpenCache(RedisCache):
    """Acts as an empty cache while Redis is down, so that the pages and the API go on working."""

    get = _or_else(RedisCache.get, lambda key, default=None, version=None: default)
    set = _or_else(RedisCache.set, lambda *_, **__: None)
    add = _or_else(RedisCache.add, lambda *_, **__: True)
    incr = _or_else(RedisCache.incr, lambda key, delta=1, version=None: delta)
    delete = _or_else(RedisCache.delete, lambda *_, **__: False)

    def ping(self) -> None:
        """Raises what the other methods only log."""
        self._cache.get_client(write=True).ping()

    def _clear_own_keys(self) -> None:
        client = self._cache.get_client(write=True)
        for key in client.scan_iter(f"{self.key_prefix}:*"):
            client.delete(key)

    # Django would flush the whole Redis database, and the queues with it.
    clear = _or_else(_clear_own_keys, lambda: None)
