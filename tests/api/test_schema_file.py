"""The schema is kept in openapi.yaml, so that any change to the API shows in a diff.

After a change that is meant: YAKKAN_WRITE_SCHEMA=1 .venv/bin/pytest tests/api/test_schema_file.py
"""

import os
from pathlib import Path

import yaml

KEPT = Path(__file__).with_name("openapi.yaml")


def test_the_served_schema_is_the_one_that_is_kept(api):
    schema = api["viewer"].ok("get", "/api/schema/")
    served = yaml.safe_dump(schema, allow_unicode=True, sort_keys=False, width=120)
    if os.environ.get("YAKKAN_WRITE_SCHEMA"):
        KEPT.write_text(served, encoding="utf-8")
    assert served.splitlines() == KEPT.read_text(encoding="utf-8").splitlines()
