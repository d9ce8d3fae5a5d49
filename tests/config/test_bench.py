import json


def test_the_benchmark_reports_its_figures_and_touches_no_real_installation(installation):
    done = installation.run("bench", "--contracts", "16", "--json", "--no-pages")
    assert done.returncode == 0, done.stderr
    figures = json.loads(done.stdout)
    assert figures["contracts"] == 16
    assert all(figures[name] > 0 for name in ("run_seconds", "copy_seconds", "pdf_ms", "plain_pdf_ms"))
    assert figures["month_seconds"] > figures["run_seconds"]
    assert not installation.home.exists()
