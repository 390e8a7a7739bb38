import socket
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.conftest import require_tools
from tests.support.broker import free_port
from tests.support.command import ROOT, run_json
from tests.support.events import DESK
from tests.support.server import eventually

EXAMPLE = (ROOT / "dev" / "nginx.conf").read_text()
PLAIN = "location / { proxy_pass http://127.0.0.1:8000; }"


@pytest.mark.parametrize(
    ("location", "prefix"),
    [(EXAMPLE, "/floors"), (EXAMPLE.replace(":8000;", ":8000/;"), "/floors"), (PLAIN, "")],
    ids=range(3),
)
def test_the_console_works_behind_nginx(browser, new_server, location, prefix):
    require_tools("The test of a proxy", "nginx")
    port, here = free_port(), Path.cwd()
    url = f"http://127.0.0.1:{port}{prefix}"
    server = new_server(*(["--public-url", url] if prefix else []))
    token = run_json("token", "create", "ops", "--role", "operator", "--db", server.db)["token"]
    server.start().client(token).record(*DESK)
    scratch = "".join(f"{kind}_temp_path {here};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    site = f"server {{ listen 127.0.0.1:{port};\n{location.replace('8000', str(server.port))} }}"
    Path("nginx.conf").write_text(
        f"daemon off; master_process off; pid {here}/pid; events {{}} http {{ access_log off; {scratch} {site} }}"
    )
    with (
        subprocess.Popen(["nginx", "-e", "stderr", "-c", here / "nginx.conf"]) as nginx,
        browser.new_context() as context,
    ):
        try:
            eventually(lambda: socket.socket().connect_ex(("127.0.0.1", port)) == 0)
            page, failed_urls = context.new_page(), []
            page.on("response", lambda response: response.status < 400 or failed_urls.append(response.url))
            page.goto(f"{url}/")
            page.get_by_label("Token").fill(token)
            page.get_by_role("button", name="Sign in").click()
            expect(page.locator("#live-state")).to_contain_text("Live")
            page.get_by_role("link", name="Make the offer sheet").click()
            page.get_by_role("button", name="Record 1 offer").click()
            expect(page.get_by_role("status")).to_contain_text("Recorded")
            page.get_by_role("link", name="API").click()
            expect(page.get_by_text("/v1/offers/validate-portfolio")).to_be_visible()
            assert (page.url, failed_urls) == (f"{url}/docs", [])
        finally:
            nginx.kill()
