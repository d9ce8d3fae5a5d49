"""The web server's socket. It is opened before anything else starts, so that a busy port is reported at once."""

import errno
import socket

from config.environment import StartupError

FIRST_PORT = 8000
_PORTS_TRIED = 100


def listen(*, host: str, port: int | None) -> socket.socket:
    candidates = range(FIRST_PORT, FIRST_PORT + _PORTS_TRIED) if port is None else [port]
    for candidate in candidates:
        try:
            return socket.create_server((host, candidate), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise StartupError(f"Cannot listen on {host}, port {candidate}: {error.strerror}.") from error
    raise StartupError(f"Port {candidates[0]} is in use by another program. Choose another with --port.")


def address(listener: socket.socket) -> str:
    """The URL for a browser on this machine, without a closing slash."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
