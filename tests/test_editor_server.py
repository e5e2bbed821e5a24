"""The guards of the editor, tried on the server that these tests start."""

import base64
import http.client
import json

import pytest
from editor import running

from rpgt import limits
from rpgt.web.server import serve


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("editor")
    (folder / "other.toml").write_text("private")
    with running(folder, "model.toml") as started:
        started.folder = folder
        yield started


def ask(server, path, body=None, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=120)
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    method = "GET" if body is None else "POST"
    connection.request(method, path.replace("TOKEN", server.token), body, headers)
    response = connection.getresponse()
    response.text = response.read().decode()
    connection.close()
    return response


def task(server, name, /, **given):
    return json.loads(ask(server, f"/TOKEN/task/{name}", json.dumps(given)).text.splitlines()[-1])


def test_it_listens_on_loopback_only(server):
    assert server.address.startswith("http://127.0.0.1:")
    assert len(server.token) >= 32
    with serve._listening(0) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"


@pytest.mark.parametrize(
    "path", ["/", "/?token=x", "/?token=%C3%A9", "/file", "/x/file", "/static/main.js"]
)
def test_the_token_is_needed(server, path):
    response = ask(server, path)
    assert response.status == 403
    assert server.token not in response.text


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.test"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "http://example.test"},
        {"Origin": "null"},
    ],
)
def test_the_host_and_the_origin_are_checked(server, headers):
    assert ask(server, "/?token=TOKEN", **headers).status == 403
    assert ask(server, "/TOKEN/save", '{"text": "x", "version": ""}', **headers).status == 403
    assert not (server.folder / "model.toml").exists()


def test_the_policy_allows_only_its_own_scripts(server):
    response = ask(server, "/?token=TOKEN")
    policy = response.getheader("Content-Security-Policy")
    assert response.status == 200
    assert "default-src 'none'; script-src 'self';" in policy
    assert "unsafe" not in policy


def test_the_size_of_a_request_is_limited(server):
    assert (
        ask(server, "/TOKEN/save", "", Content_Length=str(limits.REQUEST_BYTES + 1)).status == 413
    )
    assert ask(server, "/TOKEN/save", "0\r\n\r\n", Transfer_Encoding="chunked").status == 411


@pytest.mark.parametrize("path", ["../document.py", "..%2Fdocument.py", "%2E%2E/server/app.py"])
def test_no_other_file_is_served(server, path):
    assert ask(server, f"/TOKEN/static/{path}").status == 404


def test_no_other_file_is_read_written_or_run(server):
    def upload(name, text):
        content = base64.b64encode(text.encode()).decode()
        return task(server, "open-upload", name=name, content=content, failed="b", time="")

    program = f"open({str(server.folder / 'ran')!r}, 'w')"
    for name in ("model.py", "MODEL.PY", "model.py ", "model", "model.toml"):
        assert "error" in upload(name, program)
    opened = upload(str(server.folder / "planted.csv"), "From,To,Rate\na,b,1\nb,a,1")["result"]
    assert "error" in task(server, "open-example", name=str(server.folder / "other.toml"))
    assert "error" in task(
        server, "download", document=opened, what="model", suffix="/../x", studies=[]
    )
    assert [file.name for file in server.folder.iterdir()] == ["other.toml"]


@pytest.mark.parametrize("body", ["", "[]", "{", '{"document": 5}'])
def test_a_malformed_request_gets_an_error_and_the_next_works(server, body):
    assert "error" in json.loads(ask(server, "/TOKEN/task/check", body).text.splitlines()[-1])
    assert ask(server, "/TOKEN/save", body).status == 400
    assert "result" in task(server, "open-text", text="")


def test_a_port_in_use_and_a_file_that_cannot_be_edited(server, command, tmp_path):
    assert "is in use" in command("edit", "--port", server.port, "--no-browser").err
    assert "replacement policy" in command("edit", "alpha_series", "--no-browser").err
    (tmp_path / "bad.toml").write_text("[states\n")
    assert "bad.toml: line 1" in command("edit", "bad.toml", "--no-browser").err
