"""`yakkan serve` and `yakkan demo`."""

import argparse
import os
import tempfile
from collections.abc import Sequence
from pathlib import Path

from config import environment
from config.environment import StartupError
from config.runtime import listening, processes, services
from config.runtime.supervisor import SERVE_LOCK, Supervisor, claim_home, supervising


def main(arguments: Sequence[str]) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    if options.command == "demo" and options.once != (options.out is not None):
        parser.error("--once and --out DIR go together")
    # Bad settings stop us here, before anything has been started or erased.
    environment.database_settings()
    environment.broker_url()
    with processes.stop_signals_interrupt():
        if options.command == "demo" and options.once:
            return _write_samples(options)
        try:
            return _serve(options)
        except KeyboardInterrupt:
            print("Yakkan has stopped.")
            return 0


def _serve(options: argparse.Namespace) -> int:
    is_demo = options.command == "demo"
    if is_demo:
        os.environ["YAKKAN_HOME"] = str(environment.home() / "demo")
    with claim_home(), listening.listen(host=options.host, port=options.port) as listener:
        if is_demo and options.reset:
            if not environment.uses_embedded_database():
                raise StartupError("--reset erases the embedded database only. Unset DATABASE_URL, or empty that one.")
            services.erase_home(keep=SERVE_LOCK)
        address = listening.address(listener)
        print(f"Starting Yakkan with its data in {environment.home()}", flush=True)
        with supervising() as supervisor:
            status = _set_up(supervisor, options, "load_demo" if is_demo else "prepare", address)
            if status == 0:
                supervisor.start_web_server(listener)
                print(f"Yakkan is ready at {address} (Ctrl-C stops it)", flush=True)
                supervisor.watch_forever()
            return status


def _write_samples(options: argparse.Namespace) -> int:
    # The samples are rendered on request. PDF workers would only spend the cores on the demo's history.
    options.pdf_workers = 0
    out = options.out.resolve()
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise StartupError(f"Cannot write to the folder {out}: {error.strerror}.") from error
    with tempfile.TemporaryDirectory(prefix="yakkan-demo-") as home:
        os.environ["YAKKAN_HOME"] = home
        try:
            with supervising() as supervisor:
                status = _set_up(supervisor, options, "load_demo", address="")
                return status or supervisor.run_command("write_demo_samples", "--out", str(out))
        finally:
            services.erase_home()  # Its sockets may lie elsewhere.


def _set_up(supervisor: Supervisor, options: argparse.Namespace, command: str, address: str) -> int:
    # Workers come second: the demo's must never touch a database that `load_demo` refuses.
    status = supervisor.run_command(command, "--address", address)
    if status == 0:
        supervisor.start_workers(concurrency=options.workers, pdf_concurrency=options.pdf_workers)
    return status


def _parser() -> argparse.ArgumentParser:
    shared = argparse.ArgumentParser(add_help=False)
    shared.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: %(default)s)")
    shared.add_argument("--port", type=_port, help=f"default: the first free one from {listening.FIRST_PORT}")
    shared.add_argument("--workers", type=_count, default=2, metavar="N", help="billing processes (default: 2)")
    shared.add_argument("--pdf-workers", type=_count, default=2, metavar="N", help="PDF processes (default: 2)")

    parser = argparse.ArgumentParser(prog="yakkan")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("serve", parents=[shared], description="Run Yakkan until Ctrl-C.")
    demo = commands.add_parser("demo", parents=[shared], description="Run Yakkan with a made-up retailer.")
    mode = demo.add_mutually_exclusive_group()
    mode.add_argument("--reset", action="store_true", help="erase the demo's data and start afresh")
    mode.add_argument("--once", action="store_true", help="bill the demo's month, write sample documents and exit")
    demo.add_argument("--out", type=Path, metavar="DIR", help="where --once writes its documents")
    return parser


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"{text} is not a port number from 0 to 65535")
    return int(text)


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text} is not a whole number of 1 or more")
    return int(text)
