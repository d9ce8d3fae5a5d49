"""Other tests rely on these fixtures to notice things, so they are tested too."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from config.celery import app
from config.runtime.locks import wait_until


def waiting(queue):
    with app.connection_for_write() as connection:
        return connection.default_channel.client.llen(queue)


def test_the_worker_takes_from_both_queues_and_only_while_a_test_uses_it(worker):
    for queue in ("default", "pdf"):
        app.send_task("celery.accumulate", queue=queue)
    assert wait_until(lambda: waiting("default") == waiting("pdf") == 0, seconds=30)

    worker.pause()
    app.send_task("celery.accumulate", queue="default")
    assert not wait_until(lambda: waiting("default") == 0, seconds=1.5)


class FaultyPage(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.send_header("Content-Security-Policy", "style-src 'self'")
        self.end_headers()
        self.wfile.write(b"<style>p {}</style><script>missing()</script>")


def test_the_browser_notices_script_errors_and_policy_violations(page, browser_problems):
    with ThreadingHTTPServer(("127.0.0.1", 0), FaultyPage) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        page.goto(f"http://127.0.0.1:{server.server_port}/")
        wait_until(lambda: page.wait_for_timeout(20) or len(browser_problems) == 2, seconds=30)
        page.close()
        server.shutdown()
    assert sorted(problem.partition(":")[0] for problem in browser_problems) == ["CSP", "Script error"]
    browser_problems.clear()
