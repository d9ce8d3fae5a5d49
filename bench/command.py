import argparse
import json
import os
import sys
import tempfile
from collections.abc import Sequence

from config.runtime import processes, services

# Workers finish their batches, and so make more PDFs than were asked for.
SPARE_PDFS = 200
# The benchmark must never reach a real installation's servers.
_NOT_INHERITED = (
    *("DATABASE_URL", "YAKKAN_DIRECT_DATABASE_URL", "REDIS_URL", "EMAIL_URL", "YAKKAN_STORAGE_URL"),
    *("YAKKAN_HTTPS", "YAKKAN_HOSTS", "YAKKAN_BACKUP_TO"),
)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="yakkan bench", description="Measure Yakkan on a made-up book.")
    parser.add_argument("--contracts", type=int, default=10_000, metavar="N", help="default: %(default)s")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--year", action="store_true", help="also a year of history, its settlements and a forecast")
    parser.add_argument("--correction", action="store_true", help="also one correction of twelve months' bills")
    parser.add_argument("--pdfs", type=int, default=0, metavar="N", help="time N PDFs on one worker and N on two")
    parser.add_argument("--waits", action="store_true", help="time a receipt during long work, and no PDFs")
    parser.add_argument("--operations", action="store_true", help="also debits, reminders, verify, backup and restore")
    parser.add_argument("--no-pages", action="store_true", help="leave out the timing of pages")
    return parser


def main(arguments: Sequence[str]) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    if (
        options.contracts < 1
        or options.pdfs < 0
        or (options.pdfs and 2 * options.pdfs + SPARE_PDFS > options.contracts)
    ):
        parser.error(f"--contracts is 1 or more, and at least twice --pdfs plus {SPARE_PDFS}")
    if options.waits and (options.year or options.correction):
        parser.error("--waits bills and corrects by itself, so it does not go with --year or --correction")
    if options.operations and (options.correction or options.waits):
        parser.error("--operations debits the month's open bills, so it does not go with --correction or --waits")
    for name in _NOT_INHERITED:
        os.environ.pop(name, None)
    with processes.stop_signals_interrupt(), tempfile.TemporaryDirectory(prefix="yakkan-bench-") as home:
        os.environ["YAKKAN_HOME"] = home
        try:
            with services.embedded_services():
                import django

                django.setup()
                from bench.measuring import measure

                figures = measure(
                    options.contracts,
                    year=options.year,
                    correction=options.correction,
                    operations=options.operations,
                    pdfs=options.pdfs,
                    waits=options.waits,
                    pages_too=not options.no_pages,
                )
        finally:
            services.erase_home()
    if options.json:
        json.dump(figures, sys.stdout)
        print()
    else:
        for name, value in figures.items():
            for label, figure in value.items() if isinstance(value, dict) else [("", value)]:
                print(f"{f'{name} {label}':<60}{figure:>12,}")
    return 0
