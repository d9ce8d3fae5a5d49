pytest_plugins = [
    "tests.support.migrated",
    "tests.support.services",
    "tests.support.browser",
    "tests.support.fixtures",
    "tests.support.order",
    "tests.support.emptying",
    "tests.support.interpreter",
]
