"""The app with no server and no browser, and a small site to use it on."""

import html
import io
import re

import tomli_w
from sites import SUN, tables

from mgopt.app.server import create_app
from mgopt.inputs.workbook.template import render_workbook

KEY, HOME = "the-key", "http://127.0.0.1:8000"
SITE = tables(
    grid={"import_price": 0.2}, pv={"roof": {"availability": "sun", "capex_per_kw": 900}}, series={"sun": SUN}
)


class Client:
    def __init__(self, folder):
        self.folder, self.app = folder, create_app(folder, KEY)
        self.raw = self.app.test_client()

    def get(self, path, **options):
        return self.raw.get(f"/{KEY}/{path}", base_url=HOME, **options)

    def post(self, path, headers=None, **data):
        return self.raw.post(f"/{KEY}/{path}", base_url=HOME, data=data, headers=headers)

    def upload(self, files, path="upload"):
        return self.post(path, files=[(io.BytesIO(content), name) for name, content in files.items()])

    def start(self, site=SITE, **files):
        """Makes the project called site."""
        response = self.upload({"site.toml": tomli_w.dumps(site).encode()} | files)
        assert response.status_code == 303, words(response)

    def type(self, sheet, entry, parameter, text):
        return self.post(f"projects/site/?sheet={sheet}&name={entry}", entry=entry, parameter=parameter, text=text)

    def tables(self, name="site"):
        return self.app.extensions["folder"].projects()[name].tables


def workbook(site):
    return render_workbook(site, {}, {})


def words(response):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", response.text)).split())


def beside(response, parameter):
    """What the page says under one field."""
    part = re.search(rf'<div class="said" id="field-{parameter}-said" data-live>(.*?)</div>', response.text, re.DOTALL)
    return html.unescape(part[1])
