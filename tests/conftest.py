from pathlib import Path

pytest_plugins = ["tests.support.services", "tests.support.browser"]
if (Path(__file__).parent / "support" / "fixtures.py").exists():
    pytest_plugins.append("tests.support.fixtures")
