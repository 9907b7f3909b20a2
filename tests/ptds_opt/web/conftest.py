import pytest

from tests.ptds_opt.web.serving import PATIENCE, Server


@pytest.fixture
def start_server(tmp_path):
    """Each has the same folder."""
    servers = []

    def start(*flags):
        servers.append(Server(tmp_path / "days", *flags))
        return servers[-1]

    yield start
    for server in servers:
        assert server.process.stdout.closed or "unexpected" not in server.stop()


@pytest.fixture(scope="session")
def _shared_server(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("planner") / "days")
    yield server
    assert "unexpected" not in server.stop()


@pytest.fixture
def server(_shared_server):
    """One for many tests, which remembers no settings from the last."""
    for name in ("settings.toml", "staff.csv", "new-days.json"):
        (_shared_server.folder / name).unlink(missing_ok=True)
    return _shared_server


@pytest.fixture
def tab(server):
    return server.planned_day()


@pytest.fixture(scope="module", params=["chromium", "firefox"])
def browser(request):
    from tests.ptds_opt.web.browsing import launch, sync_api

    with sync_api.sync_playwright() as playwright:
        browser = launch(playwright, request.param)
        yield browser
        browser.close()


@pytest.fixture
def open_page(browser):
    complaints, pages = [], []

    def open_page(server, query="", width=1280):
        def watch(request):
            if not request.url.startswith(server.address):
                complaints.append(f"a request for {request.url}")

        pages.append(page := browser.new_page(viewport={"width": width, "height": 900}))
        page.set_default_timeout(1000 * PATIENCE)
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error.message))
        page.on("request", watch)
        page.goto(server.address + query)
        page.wait_for_selector("main")
        return page

    yield open_page
    for page in pages:
        page.close()
    assert complaints == []
