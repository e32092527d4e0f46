"""The app serves one person, stays in its folder, and never writes over a workbook."""

import subprocess
import sys

import pytest
from app.client import HOME, KEY, SITE, Client, beside, words, workbook

import mgopt
from mgopt.app import runs, server
from mgopt.inputs import size_limits

MARKUP = "<img src=x onerror=alert(1)>"
SECRET = "kw\n" + "4321\n" * 8760


@pytest.fixture
def client(tmp_path):
    return Client(tmp_path / "projects")


def everything(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("path", ["/", "/wrong/", f"/{KEY}x/", f"/{KEY[:-1]}/", "/static/app.js", "/é/"])
def test_nothing_is_served_without_the_key(client, path):
    response = client.raw.get(path, base_url=HOME)
    assert response.status_code == 403
    assert KEY not in response.text


@pytest.mark.parametrize(
    ("host", "status"),
    [("127.0.0.1:8000", 200), ("localhost:8000", 200), ("other.test:8000", 403), ("127.0.0.1.other.test:8000", 403)],
)
def test_only_the_loopback_names_are_answered(client, host, status):
    assert client.get("", environ_overrides={"HTTP_HOST": host}).status_code == status


@pytest.mark.parametrize("origin", ["http://other.test", "null", "http://127.0.0.1:8001", "https://127.0.0.1:8000"])
def test_another_sites_page_changes_nothing(client, origin):
    assert client.post("new", headers={"Origin": origin}, starter="").status_code == 403
    assert everything(client.folder) == {}
    assert client.post("new", headers={"Origin": HOME}, starter="").status_code == 303


def test_it_listens_on_loopback_only_with_a_new_key_each_time(tmp_path, monkeypatch):
    bound, said = [], []

    def run(self):
        bound.append(self.socket.getsockname())
        self.close()

    monkeypatch.setattr("waitress.server.BaseWSGIServer.run", run)
    for _ in range(2):
        server.serve(tmp_path, 0, browser=False, say=said.append)
    first, second = (line.split("/") for line in said if "http" in line)
    assert [host for host, _ in bound] == ["127.0.0.1"] * 2
    assert first[2] == f"127.0.0.1:{bound[0][1]}"
    assert first[3] != second[3]
    assert len(first[3]) >= 32


@pytest.mark.parametrize(
    ("sheet", "entry", "parameter"),
    [
        ("load", "site", "demand_kw"),
        ("pv", "roof", "availability"),
        ("project", "", "weather"),
        ("grid", "", "tariff_file"),
        ("grid", "", "baseline_tariff_file"),
        ("project", "", "baseline_variant"),
    ],
)
@pytest.mark.parametrize("way", ["../../{}", "..\\..\\{}", "absolute", "link"])
def test_a_cell_cannot_name_a_file_outside_the_folder(client, tmp_path, sheet, entry, parameter, way):
    outside = tmp_path / ("outside.toml" if "variant" in parameter else "outside.csv")
    outside.write_text('[overrides]\n"site.demand_kw" = 4321' if "variant" in parameter else SECRET)
    client.start()
    if way == "link":
        (client.folder / "site" / outside.name).symlink_to(outside)
    text = {"absolute": str(outside), "link": outside.name}.get(way) or way.format(outside.name)
    response = client.type(sheet, entry, parameter, text)
    assert "ready to solve" not in words(response)
    assert "4321" not in response.text
    if "\\" not in way or "variant" not in parameter:
        assert "outside the app's folder" in beside(response, parameter)
    assert client.get(f"projects/site/data/{outside.name}").status_code == 404


def test_an_uploaded_workbook_gets_only_the_files_that_came_with_it(client, tmp_path):
    (tmp_path / "meter.csv").write_text(SECRET)
    client.upload({"site.xlsx": workbook(SITE | {"load": {"site": {"demand_kw": str(tmp_path / "meter.csv")}}})})
    assert "There is no file meter.csv" in beside(client.get("projects/site/?sheet=load&name=site"), "demand_kw")


@pytest.mark.slow
def test_a_run_is_kept_inside_the_folder_too(client, tmp_path):
    (tmp_path / "meter.csv").write_text(SECRET)
    client.start()
    path = client.folder / "site" / "project.toml"
    path.write_text(path.read_text() + '\n[variants.peek]\n"site.demand_kw" = "../../meter.csv"\n')
    client.post("projects/site/runs", variant="peek", explain="none")
    runs._PROCESSES[client.folder / "site" / "runs" / "1"].wait()
    assert "meter.csv is outside the app's folder" in words(client.get("projects/site/runs/1"))


@pytest.mark.parametrize("name", ["../../up.csv", "..\\..\\up.csv", "/up.csv", "project.toml", "runs", "..", "CON.csv"])
def test_an_uploads_name_cannot_choose_where_it_goes(client, tmp_path, name):
    client.start()
    before = everything(tmp_path)
    assert client.upload({name: b"1\n"}, "projects/site/data").status_code == 303
    after = everything(tmp_path)
    (new,) = after.keys() - before.keys()
    assert new.parent == client.folder / "site"
    assert {path: after[path] for path in before} == before


@pytest.mark.parametrize("path", ["projects/../", "projects/site/data/..%2F..%2Fx.csv", "static/..%2Fguard.py"])
def test_an_address_cannot_lead_out(client, tmp_path, path):
    client.start()
    (tmp_path / "x.csv").write_text(SECRET)
    (tmp_path / "project.toml").write_text("")
    assert client.get(path).status_code == 404


def test_uploads_keep_to_the_size_limits(client, monkeypatch):
    client.start()
    before = everything(client.folder)
    monkeypatch.setattr("mgopt.app.importing.FILE_MB", size_limits.FILE_MB._replace(most=1))
    for path in ("upload", "projects/site/data"):
        assert "big.csv: It is over the limit of 1 MB" in words(client.upload({"big.csv": bytes(1_000_001)}, path))
    client.app.config["MAX_CONTENT_LENGTH"] = 1000
    assert client.upload({"a.csv": bytes(2000)}).status_code == 413
    assert everything(client.folder) == before


def test_users_text_stays_text_on_every_page_and_in_the_workbook(client, tmp_path):
    site = SITE | {"pv": {MARKUP: SITE["pv"]["roof"]}, "variants": {MARKUP: {"project.currency": MARKUP}}}
    client.start(site | {"series": SITE["series"] | {MARKUP: [f"</textarea>{MARKUP}"]}}, **{"m.csv": MARKUP.encode()})
    client.type("project", "", "currency", MARKUP)
    client.type("project", "", "name", f"=1+1 {MARKUP}")
    pages = ["", "?sheet=grid", *(f"?sheet={sheet}&name={MARKUP}" for sheet in ("pv", "series"))]
    responses = [client.get(f"projects/site/{path}") for path in (*pages, "data", "runs", "explore", "compare")]
    (tmp_path / "saved.xlsx").write_bytes(client.get("projects/site/workbook").data)
    responses += [client.type("grid", "", "import_price", MARKUP), client.type("pv", MARKUP, MARKUP, "1")]
    assert [each.request.path for each in responses if "<img" in each.text or "&lt;img" not in each.text] == []
    assert all("default-src 'self'" in each.headers["Content-Security-Policy"] for each in responses)
    assert mgopt.load(tmp_path / "saved.xlsx").project.name == f"=1+1 {MARKUP}"


def test_an_uploaded_page_is_only_ever_a_download(client):
    client.start(**{"page.html": MARKUP.encode()})
    response = client.get("projects/site/data/page.html")
    assert (response.mimetype, response.headers["Content-Disposition"][:10]) == (
        "application/octet-stream",
        "attachment",
    )


def test_no_workbook_or_data_file_is_ever_written_over(client):
    own = client.folder / "site.xlsx"
    own.write_bytes(original := workbook(SITE))
    client.post("new", workbook="site.xlsx")
    client.upload({"site.xlsx": original})
    client.type("grid", "", "import_price", "0.3")
    client.upload({"meter.csv": b"1\n"}, "projects/site/data")
    response = client.upload({"meter.csv": b"2\n"}, "projects/site/data")
    assert own.read_bytes() == (client.folder / "site-2" / "site.xlsx").read_bytes() == original
    assert [client.tables(name)["grid"]["import_price"] for name in ("site", "site-2")] == [0.3, 0.2]
    assert [(client.folder / "site" / name).read_bytes() for name in ("meter.csv", "meter-2.csv")] == [b"1\n", b"2\n"]
    assert response.location.endswith("renamed=meter-2.csv")


@pytest.mark.slow
def test_other_commands_do_not_import_the_framework():
    code = (
        "import sys, mgopt.cli.commands, mgopt.cli.solving; print({'flask', 'waitress', 'werkzeug'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_a_variant_that_comes_with_mgopt_can_still_be_read(client):
    client.start(SITE | {"pv": {"roof": SITE["pv"]["roof"] | {"availability": 1}}})
    assert "ready to solve" in words(client.type("project", "", "baseline_variant", "islanded"))


@pytest.mark.parametrize("name", ["history", "runs"])
def test_nothing_is_written_through_a_link_that_leads_out(client, tmp_path, name):
    client.start()
    (outside := tmp_path / "outside").mkdir()
    (client.folder / "site" / name).symlink_to(outside)
    response = client.post("projects/site/runs") if name == "runs" else client.type("grid", "", "import_price", "1")
    assert "leads out of the app's folder" in words(response)
    assert list(outside.iterdir()) == []
