"""Runs pytest as Yakkan's own processes run: with room for deep calls, and imports hidden from the collector."""

import gc
import sys

import pytest

from config.stack import with_room


@pytest.hookimpl(tryfirst=True)
def pytest_cmdline_main(config):
    the_rest = config.pluginmanager.subset_hook_caller("pytest_cmdline_main", [sys.modules[__name__]])
    return with_room(the_rest)(config=config)


def pytest_collection_finish():
    gc.freeze()
