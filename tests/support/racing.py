"""Races on real connections."""

import threading
from concurrent.futures import ThreadPoolExecutor

from django.db import connection

from config.runtime.locks import wait_until


def on_own_connection(action):
    def run():
        try:
            return action()
        finally:
            connection.close()

    return run


def at_once(*actions):
    """Start the actions together, each on its own connection. Gives each one's result, or its exception."""
    start = threading.Barrier(len(actions))

    def waiting(action):
        return on_own_connection(lambda: (start.wait(), action())[1])

    with ThreadPoolExecutor(len(actions)) as pool:
        futures = [pool.submit(waiting(action)) for action in actions]
    return [future.exception() or future.result() for future in futures]


def wait_for_a_blocked_connection():
    def blocked():
        with connection.cursor() as cursor:
            cursor.execute("SELECT count(*) FROM pg_locks WHERE NOT granted")
            return cursor.fetchone()[0]

    assert wait_until(blocked, seconds=20), "Nothing came to wait for the lock."
