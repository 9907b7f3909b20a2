import io
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from benchmarks.datasets import download, open_dataset
from benchmarks.datasets.download import Archive, fetch, files_digest
from ptds_opt import InputError


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as bundle:
        for name, content in files.items():
            bundle.writestr(f"repository-commit/{name}", content)
    return buffer.getvalue()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        self.send_response(self.server.status)
        self.end_headers()
        self.wfile.write(self.server.content)

    def log_message(self, *_):
        pass


@pytest.fixture
def files(checkout):
    return {f.relative_to(checkout).as_posix(): f.read_bytes() for f in checkout.rglob("*") if f.is_file()}


@pytest.fixture
def server(files, tmp_path, monkeypatch):
    monkeypatch.setenv("PTDS_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.status, server.content = 0, 200, zipped(files)
        server.archive = Archive(
            f"http://127.0.0.1:{server.server_port}/a.zip", list(files), files_digest(files)
        )
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_the_paper_suite_is_downloaded_once(server, monkeypatch):
    monkeypatch.setattr(download, "AUTHORS", server.archive)
    assert [case.published.tabu for case in open_dataset("paper").cases()] == [30, 25]
    open_dataset("paper")
    assert server.requests == 1


def test_a_changed_cache_is_fetched_again(server, files):
    file = fetch(server.archive) / "instances/2.20.1.txt"
    file.write_text("edited")
    fetch(server.archive)
    assert file.read_bytes() == files["instances/2.20.1.txt"]


def test_only_the_listed_files_are_unpacked(server, files, tmp_path):
    server.content = zipped({**files, "../../stray.txt": b"x", "instances/extra.txt": b"x"})
    fetch(server.archive)
    assert [*tmp_path.rglob("stray.txt"), *tmp_path.rglob("extra.txt")] == []


@pytest.mark.parametrize(
    ("status", "content", "cause"),
    [
        (200, lambda files: zipped({**files, "instances/2.20.1.txt": b"other"}), "SHA-256"),
        (200, lambda files: zipped({}), "it lacks"),
        (200, lambda files: zipped(files)[:500], "not a zip"),
        (404, lambda files: b"", "Not Found"),
    ],
)
def test_a_bad_download_leaves_nothing_and_names_the_way_out(server, files, tmp_path, status, content, cause):
    server.status, server.content = status, content(files)
    with pytest.raises(InputError, match=f"{cause}.*--data DIR"):
        fetch(server.archive)
    assert list(tmp_path.glob("cache/*/*")) == []


def test_offline_the_message_names_the_way_out(server):
    server.shutdown()
    server.server_close()
    with pytest.raises(InputError, match=r"refused.*--data DIR"):
        fetch(server.archive)


def test_the_pinned_digest_is_that_of_the_authors_files(third_party):
    files = {name: (third_party / "paper/authors" / name).read_bytes() for name in download.AUTHORS.files}
    assert files_digest(files) == download.AUTHORS.sha256
