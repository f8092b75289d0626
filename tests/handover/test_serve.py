"""The page of a meeting, in Chromium and over HTTP, against a server that the tests start."""

import http.client
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import threading
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from markets import ROOT
from meeting_study import STUDY
from playwright.sync_api import expect

import treatyopt as to
from treatyopt._report.folder import write_results
from treatyopt._serve.meeting import Meeting, Question
from treatyopt._serve.server import server_for

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    (path := tmp_path_factory.mktemp("meeting") / "study.toml").write_text(STUDY)
    study = to.read_study(path)
    return study, study.run(workers=1), path


@contextmanager
def serving(meeting):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        server, address = server_for(meeting, listener)
        (thread := threading.Thread(target=server.run, args=([listener],))).start()
        try:
            yield address
        finally:
            server.should_exit = True
            thread.join()


@pytest.fixture
def meeting(ran, tmp_path):
    return Meeting(*ran[:2], tmp_path)


@pytest.fixture
def address(meeting):
    with serving(meeting) as address:
        yield address


@pytest.fixture
def page(browser, address):
    context, trouble = browser.new_context(viewport={"width": 1280, "height": 720}), []
    page = context.new_page()
    page.on("pageerror", trouble.append)
    page.on("console", trouble.append)
    page.on("request", lambda r: re.match(r"(blob:)?http://127", r.url) or trouble.append(r.url))
    page.goto(address)
    page.wait_for_selector("#verdict")
    yield page
    context.close()
    assert not trouble


def idle(page):
    page.wait_for_selector("body:not(.waiting)")


def type_in(page, name, text):
    page.fill(f'[data-name="{name}"]', text)
    idle(page)


def figure(page, heading, table="#figures", column=1):
    row = page.locator(f"{table} tr", has=page.get_by_text(heading, exact=True))
    return row.locator("td").nth(column).locator("span").inner_text()


def layer(study, retention, limit, **terms):
    terms |= {"lines": ["fire"], "premium": study.prices["layer"]}
    return to.ExcessOfLoss(retention=retention, limit=limit, **terms)


def test_each_change_gives_the_figures_of_the_engine(page, ran):
    study = ran[0]
    assert page.inner_text("h1") == "A <made-up> renewal"
    assert figure(page, "Solvency ratio") == figure(page, "Solvency ratio", column=2)
    for name, text in {"1.retention": "9", "1.limit": "11", "1.ceded_share": "80"}.items():
        type_in(page, name, text)
    type_in(page, "0.price_level", "115")
    type_in(page, "0.capital", "30")
    page.select_option('[data-name="0.view"]', "View: heavy")
    idle(page)
    result = study.evaluate(layer(study, 9, 11, ceded_share=0.8).scale_prices(1.15)).view("heavy")
    assert figure(page, "Solvency ratio") == f"{30 / result.capital_var.value:.0%}"
    assert float(figure(page, "Premium (EUR m)")) == pytest.approx(result.premium, abs=0.005)
    expect(page.locator("#verdict.broken")).to_contain_text("breaks the floor of 200%")
    for text in ("80% of 11 xs 9", "Claims on fire from 20 to 40", "in bad years"):
        expect(page.locator("#figures")).to_contain_text(text)
    expect(page.locator(".mark.strong")).to_have_text("What if")


def test_a_bad_term_has_its_message_beside_it_and_the_figures_go_stale(page):
    good = figure(page, "Net cost (EUR m)")
    for name, text, message in [
        ("1.retention", "2,5", "no comma"),
        ("1.ceded_share", "120", "above 100%"),
        ("1.retention", "stacked", "needs one below it"),
    ]:
        before = page.input_value(f'[data-name="{name}"]')
        type_in(page, name, text)
        type_in(page, "0.capital", "24")  # a later edit does not take the blame
        expect(page.locator('.field:has([aria-invalid="true"]) .error')).to_contain_text(message)
        assert page.get_attribute('[aria-invalid="true"]', "data-name") == name
        assert page.is_visible("#stale")
        assert figure(page, "Net cost (EUR m)") == good
        type_in(page, name, before)
        assert not page.is_visible("#stale")


def test_a_late_answer_never_replaces_a_newer_one(page):
    held = []
    page.route("**/ask", lambda route: route.continue_() if held else held.append(route))
    page.evaluate("""() => {
        window.seen = [];
        const box = () => document.querySelector(".box.main:not(.kept)").innerText;
        new MutationObserver(() => seen.push(box()))
            .observe(document.getElementById("figures"), { childList: true });
    }""")
    page.fill('[data-name="1.retention"]', "7")
    page.fill('[data-name="1.retention"]', "3")
    page.wait_for_timeout(200)
    held[0].continue_()
    idle(page)
    assert [text.split(" xs ")[1] for text in page.evaluate("seen")] == ["3"]


def test_covers_come_and_go_and_are_repriced_by_keyboard(page):
    page.focus('[data-name="1.retention"]')
    before = float(page.input_value('[data-name="1.retention"]'))
    page.keyboard.press("ArrowUp")
    idle(page)
    assert float(page.input_value('[data-name="1.retention"]')) > before
    for kind in ("Layer per claim", "Quota share", "Stop loss"):
        page.select_option("#addition", kind)
        page.get_by_text("Add this cover").press("Enter")
        idle(page)
    assert page.locator(".cover").count() == 5
    page.focus('[data-name="1.pricing"]')
    page.select_option('[data-name="1.pricing"]', "An amount")
    idle(page)
    assert page.evaluate("document.activeElement.dataset.name") == "1.pricing"
    type_in(page, "1.premium", "4")
    type_in(page, "0.capital", "25")
    for key in (3, 4, 1):
        page.locator(f'.cover[data-key="{key}"] .remove').press("Enter")
        idle(page)
    assert float(page.input_value('[data-name="2.retention"]')) > 20  # no longer stacked
    page.locator(".remove").press("Enter")
    idle(page)
    assert float(figure(page, "Premium (EUR m)")) == 0


def test_the_best_from_here_keeps_what_was_touched(page, ran):
    study = ran[0]
    type_in(page, "0.capital", "34")
    type_in(page, "1.limit", "33")
    page.click("#search")
    expect(page.locator("#status")).to_contain_text("the best that was found")
    assert page.input_value('[data-name="1.limit"]') == "33"
    kept = [
        retention
        for retention in range(2, 13, 2)
        if 34 / study.evaluate(layer(study, retention, 33)).view("heavy").capital_var.value > 2.05
    ]
    assert page.input_value('[data-name="1.retention"]') == str(max(kept))


def test_a_search_can_be_cancelled(page, monkeypatch):
    from treatyopt._search.problem import trials

    asked, check = threading.Event(), trials.stop_if_asked

    def slowly():
        asked.wait(0.5)
        check()

    monkeypatch.setattr(trials, "stop_if_asked", slowly)
    before = page.input_value('[data-name="1.retention"]')
    page.click("#search")
    page.click("#cancel")
    expect(page.locator("#status")).to_have_text("The search was cancelled.")
    assert page.input_value('[data-name="1.retention"]') == before
    expect(page.locator("#search")).to_be_visible()


def test_options_survive_a_restart_and_download(page, ran, tmp_path):
    study, result, path = ran
    name = '<img src=x onerror="alert(1)">'
    type_in(page, "1.retention", "9")
    type_in(page, "0.price_level", "110")
    type_in(page, "0.capital", "30")
    for _ in range(2):
        page.fill("#name", name)
        page.press("#name", "Enter")
        idle(page)
    expect(page.locator("#problem")).to_contain_text("already")
    solvency = figure(page, "Solvency ratio")
    with serving(Meeting(study, result, tmp_path)) as again:
        page.goto(again)
        assert figure(page, "Solvency ratio", "#options") == solvency
        expect(page.locator(".option b")).to_have_text(name)
        page.click("[data-action=open]")
        expect(page.locator('[data-name="0.price_level"]')).to_have_value("110")
        for kind in ("study", "pack"):
            with page.expect_download(timeout=60_000) as download:
                page.click(f"[data-download={kind}]")
            download.value.save_as(tmp_path / kind)
    copy = to.read_study(tmp_path / "study")
    assert (
        f"{copy.evaluate(copy.treaties[name]).solvency_ratio.value:.0%}"
        == solvency.removeprefix("✗ ")
    )
    pack = (tmp_path / "pack").read_text("utf-8")
    assert f"solvency ratio for one year is {solvency.removeprefix('✗ ')}" in pack
    assert "<img" not in pack
    assert path.read_text() == STUDY


@pytest.mark.parametrize(("width", "height"), [(768, 1024), (1024, 768), (1920, 1080)])
def test_it_fits_a_tablet_and_a_projector(page, width, height):
    page.set_viewport_size({"width": width, "height": height})
    for each in (page.locator("html"), page.locator("#programme")):
        assert each.evaluate("each => each.scrollWidth <= each.clientWidth")
    for each in ('[data-name="1.retention"]', "#verdict"):
        expect(page.locator(each)).to_be_in_viewport()


def test_only_its_own_page_is_answered(address):
    parts = urlsplit(address)
    token = {"X-Token": parts.query.removeprefix("token=")}

    def status(path="/ask", body="{}", **headers):
        connection = http.client.HTTPConnection(parts.netloc)
        connection.request("GET" if body is None else "POST", path, body, token | headers)
        with connection.getresponse() as response:
            connection.close()
            return response.status

    assert parts.hostname == "127.0.0.1"
    assert status() == status(Origin=f"http://{parts.netloc}") == 200
    assert status(**{"X-Token": "é"}) == status("/", None, **{"X-Token": ""}) == 403
    assert status(Host="elsewhere.example") == status(Origin="http://elsewhere.example") == 403
    assert status(Origin="null") == 403
    assert status(body=json.dumps({"subject": "x" * 210_000})) == 413
    assert status(body="[") == status(body='{"file": "study.toml"}') == 400


def test_no_table_from_the_page_can_name_a_file(meeting, tmp_path):
    (tmp_path / "quotes.csv").write_text("Layer,Premium\n5 xs 5,2\n10 xs 10,1.5\n")
    draft = meeting.ask(Question())["draft"]
    for quotes in (str(tmp_path / "quotes.csv"), {"file": str(tmp_path / "quotes.csv")}):
        draft["rows"][0]["cover"]["premium"] = {"type": "market_curve", "quotes": quotes}
        assert "must be a list" in meeting.ask(Question(draft=draft))["errors"][""]


def test_an_amount_follows_its_share_and_is_flagged_under_other_terms(meeting):
    draft = meeting.ask(Question(action="start", subject="Expiring"))["draft"]
    reply = meeting.ask(Question(draft=draft, edits={"1.ceded_share": "50", "1.retention": "2"}))
    assert reply["values"]["1.premium"] == "0.75"
    assert "was quoted for other terms" in reply["figures"]
    assert "No term is left" in meeting.ask(Question(draft=draft, action="search"))["errors"][""]


def test_options_of_version_1_open_and_others_are_never_lost(ran, tmp_path):
    kept = shutil.copy(
        ROOT / "tests" / "samples" / "options" / "v1.json", tmp_path / "study.options.json"
    )
    meeting = Meeting(*ran[:2], tmp_path)
    reply = meeting.ask(Question(action="open", subject="Higher"))
    assert [reply["values"][k] for k in ("1.retention", "0.price_level")] == ["9", "110"]
    options = meeting.ask(Question(draft=reply["draft"], action="keep", subject="Again"))["options"]
    assert "does not fit the study" in options
    assert list(json.loads(kept.read_text())["options"]) == ["Higher", "Marine", "Again"]
    kept.write_text(kept.read_text().replace('"version": 1', '"version": 2'))
    with pytest.raises(to.InputError, match="upgrade"):
        Meeting(*ran[:2], tmp_path)


def test_the_command_opens_current_results(ran, tmp_path):
    study, result, path = ran
    write_results(result, study, tmp_path)
    command = [sys.executable, "-m", "treatyopt", "serve", path, "--out", tmp_path, "--no-browser"]
    paths = {"PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=os.environ | paths
    ) as run:
        try:
            assert run.stdout.readline().startswith("The page is at http://127.0.0.1:")
        finally:
            run.terminate()
