"""The dashboard in Chromium, while real clients work. No test reloads the page."""

import contextlib
import json
import subprocess
import urllib.request

import heuristiclab
from commands import BINARY, ENVIRONMENT, ROOT
from playwright.sync_api import expect

from simeval import Client
from simeval.events import Breakdown, RushOrder

PLANT = f"plant:{ROOT / 'examples/plant'}"


@contextlib.contextmanager
def serve(*arguments):
    command = [BINARY, "serve", "--tcp", "0", "--grpc", "0", "--http", "0", "--json", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=ENVIRONMENT) as server:
        try:
            yield json.loads(server.stdout.readline())
        finally:
            server.kill()


def as_heuristiclab(banner, order):
    host, port = banner["models"][0]["tcp"].split(":")
    return heuristiclab.quality(host, int(port), "Permutation", order)


def figure(part, name):
    return part.locator(".headline > div", has_text=name).locator(".value")


def test_it_follows_every_kind_of_client(page, tmp_path):
    (tmp_path / "shop.csv").write_text("job,saw,mill\nA,3,2\nB,1,4\nC,2,2\n")
    with serve(f"flowshop:{tmp_path / 'shop.csv'}") as banner:
        page.goto(f"http://{banner['http']}")
        expect(page.locator("#status")).to_have_text("live")
        for address in [banner["models"][0]["tcp"], f"grpc://{banner['grpc']}"]:
            expect(page.locator("#connect")).to_contain_text(address)

        best, picture = figure(page.locator("#best-0"), "makespan"), page.locator("#picture-0")
        assert as_heuristiclab(banner, [0, 1, 2]) == 11
        expect(best).to_have_text("11")
        expect(picture.locator(".ops .op")).to_have_count(6)
        picture.get_by_role("button", name="4×", exact=True).click()

        body = json.dumps({"name": "flowshop", "input": [[1, 0, 2]]}).encode()
        urllib.request.urlopen(f"http://{banner['http']}/Evaluate", body).close()
        expect(best).to_have_text("9")
        expect(picture).to_contain_text("This solution, with makespan 9")
        expect(picture.locator(".chart")).to_have_attribute("data-zoom", "4")

        with Client(banner["grpc"]) as client:
            client.model().evaluate({"sequence": [0, 1, 2]})
        expect(figure(page.locator("#totals"), "cache hits")).to_have_text("33.3%")
        expect(page.locator("#clients tbody td:nth-child(2)")).to_have_text(
            ["UM-Bridge", "HeuristicLab", "gRPC"]
        )

        as_heuristiclab(banner, [0, 0, 2])
        expect(page.locator("#failures")).to_contain_text("invalid solution")
        assert as_heuristiclab(banner, [0, 1]) is None
        expect(page.locator("#failures")).to_contain_text("closed a connection")
    expect(page.locator("#status")).to_contain_text("does not answer")
    expect(best).to_have_text("9")


def test_it_follows_the_live_scheduler(page):
    with serve(PLANT) as banner, Client(banner["grpc"]) as client:
        page.goto(f"http://{banner['http']}")
        shift, shown = client.open_run("<i>early</i>"), page.locator("[id^=run-]")
        expect(shown).to_contain_text("<i>early</i>")
        expect(shown.locator(".plot [data-cause=breakdown]")).to_have_count(0)

        shift.report(Breakdown(time=2.5, unit="Dryer", duration=4))
        shift.report(RushOrder(time=3, order="<b>R</b>", product="Malt"))
        expect(shown.locator(".plot [data-cause=breakdown]")).to_have_count(1)
        expect(shown.locator(".ops")).to_contain_text("<b>R</b>, step Mixing")
        expect(figure(shown, "time in the plant")).to_have_text("3")
        expect(page.locator("i, b")).to_have_count(0)
        shift.close()
        expect(shown).to_have_count(0)


def test_it_asks_for_the_token(page, tmp_path):
    (tmp_path / "token").write_text("sesame")
    with serve("flowshop:ta007", "--token-file", tmp_path / "token") as banner:
        assert page.goto(f"http://{banner['http']}").status == 401
        for token, status in [("sésame", "that is not this server's token"), ("sesame", "live")]:
            expect(page.locator("main")).to_be_empty()
            page.get_by_label("token").fill(token)
            page.get_by_role("button", name="Open").click()
            expect(page.locator("#status")).to_have_text(status)
        expect(page.locator("#models")).to_contain_text("ta007")
        expect(page.locator("#token")).to_be_hidden()
        assert "sesame" not in page.url
