"""The page in Chromium. These skip without one, unless TREATYOPT_NEEDS_BROWSER is set."""

import re

import pytest
from studies import EVERY, NAME

import treatyopt as to

SIZES = {"phone": (360, "screen"), "tablet": (720, "screen"), "desktop": (1280, "screen")}
SIZES["A4"] = 680, "print"  # 210 mm, less the margins
FAULTS = """() => {
  const width = document.documentElement.clientWidth, faults = [];
  const seen = (query, root = document) =>
    [...root.querySelectorAll(query)].filter((e) => e.getBoundingClientRect().width);
  if (document.documentElement.scrollWidth > width) faults.push("the page is too wide");
  for (const e of seen("td, th, text, .box, .level, p, dd")) {
    const box = e.getBoundingClientRect();
    if (box.left < -0.5 || box.right > width + 0.5) faults.push(`cut off: ${e.textContent}`);
    if (parseFloat(getComputedStyle(e).fontSize) < 10) faults.push(`tiny: ${e.textContent}`);
  }
  for (const e of seen("td.number span")) {
    const [own, cell] = [[...e.getClientRects()], e.parentElement.getBoundingClientRect()];
    if (own.some((r) => r.top > own[0].bottom - 2)) faults.push(`broken: ${e.textContent}`);
    if (own.some((r) => r.right > cell.right + 1)) faults.push(`spills: ${e.textContent}`);
  }
  for (const plot of seen(".plot")) {
    if (plot.querySelector(".axis").getBoundingClientRect().width < 190) faults.push("narrow");
    for (const axis of [".across-tick", ".up-tick"]) {
      const labels = seen(axis, plot).map((e) => e.textContent);
      const notations = new Set(labels.map((t) => t.replace(/(tr|b|m)illion|[−\\d,. ]/g, "")));
      if (labels.length < 2 || notations.size > 1) faults.push(`an axis has ${labels}`);
    }
    const boxes = seen("text", plot).map((e) => [e.textContent, e.getBoundingClientRect()]);
    boxes.forEach(([s, a], k) => boxes.slice(0, k).forEach(([t, b]) => {
      if (a.left < b.right && b.left < a.right && a.top < b.bottom - 3 && b.top < a.bottom - 3)
        faults.push(`${s} meets ${t}`);
    }));
  }
  return faults;
}"""


@pytest.fixture
def opened(browser, written):
    contexts, trouble = [], []

    def open_page(name, **options):
        contexts.append(browser.new_context(offline=True, **options))
        page = contexts[-1].new_page()
        page.on("pageerror", trouble.append)
        page.on("console", trouble.append)
        page.on("request", lambda r: r.url.startswith("file:") or trouble.append(r.url))
        page.goto((written(name) / "report.html").as_uri())
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not trouble


@pytest.mark.parametrize("name", EVERY)
def test_a_report_is_whole_and_readable_at_every_size(opened, name):
    page = opened(name)
    for size, (width, media) in SIZES.items():
        page.set_viewport_size({"width": width, "height": 800})
        page.emulate_media(media=media)
        assert (size, page.evaluate(FAULTS)) == (size, [])


def test_those_checks_can_fail(opened):
    page = opened("renewal", viewport={"width": 360, "height": 800})
    page.add_style_tag(content=".many { display: inline } td span { font-size: 90px }")
    faults = " ".join(page.evaluate(FAULTS))
    assert ("too wide" in faults, " meets " in faults) == (True, True)


def test_it_prints_on_a4(opened):
    pdf = opened("renewal").pdf(prefer_css_page_size=True)
    sizes = set(re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", pdf))
    assert [float(side) for size in sizes for side in size] == pytest.approx([595, 842], abs=1)


def test_the_charts_are_drawn_with_scripts_off(opened):
    with_scripts, without = (opened("renewal", java_script_enabled=on) for on in (True, False))
    assert not without.locator(".explorer").is_visible()
    for chart in ("#accounts .plot", "#data .plot", "#programme .towers"):
        assert without.locator(chart).is_visible()
    front = without.locator("#trade-off .plot")
    assert front.locator("polyline").bounding_box()["width"] > 300
    marks = [
        page.locator("#trade-off .mark").all_text_contents() for page in (with_scripts, without)
    ]
    assert marks[0] == marks[1]
    assert {"Recommended", "Expiring", "No reinsurance"} <= {mark.strip() for mark in marks[1]}


def test_a_reader_moves_along_the_front_by_cost_or_by_risk(opened, written):
    page, result = opened("renewal"), to.load(written("renewal") / "result.json")
    cost, risk = page.locator(".explorer input").all()
    shown = page.locator(".explorer output")
    assert shown.inner_text().startswith("Recommended")
    cost.press("Home")
    assert result.best("net_cost").treaty.notation() in shown.inner_text()
    left = page.locator(".cursor").bounding_box()["x"]
    risk.press("End")
    assert result.best("solvency_ratio").treaty.notation() in shown.inner_text()
    assert page.locator(".cursor").bounding_box()["x"] > left + 300
    page.locator(".mark.strong path").click(force=True)
    assert shown.inner_text().startswith("Recommended")


def point_at(page, target, click):
    target.scroll_into_view_if_needed()
    box = target.bounding_box()
    act = page.mouse.click if click else page.mouse.move
    act(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    return page.locator(".explorer output b").inner_text()


@pytest.mark.parametrize("click", [True, False], ids=["click", "hover"])
def test_a_marker_shows_its_own_treaty(opened, written, click):
    page, result = opened("renewal"), to.load(written("renewal") / "result.json")
    for name, point in result.named.items():
        mark = page.locator("#trade-off .mark", has_text=name)
        for part in ("path", "text"):
            shown = point_at(page, mark.locator(part), click)
            assert shown == f"{name}: {point.treaty.notation()}"
    page.mouse.move(0, 0)
    assert page.locator(".explorer output b").inner_text().startswith(name if click else "Recomm")


@pytest.mark.parametrize("click", [True, False], ids=["click", "hover"])
def test_a_dot_of_any_scenario_shows_its_own_treaty(opened, written, click):
    page, result = opened("unmet"), to.load(written("unmet") / "result.json")
    for scenario, dots in zip(result.scenarios, page.locator(".plot > g[fill]").all(), strict=True):
        for point, dot in zip(scenario.front, dots.locator("circle").all(), strict=True):
            name = f"Insurer capital {scenario.inputs['insurer.capital']}"
            assert point_at(page, dot, click) == f"{name}: {point.treaty.notation()}"


def test_names_stay_text(opened):
    page = opened("names")
    assert (page.title(), page.locator("h1").inner_text()) == (NAME, NAME)
    assert (
        NAME
        in page.locator(".explorer output").inner_text()
        + page.locator(".legend").first.inner_text()
    )
    assert page.locator("#made, body > i, p i").count() == 0


def test_each_swept_value_has_a_front_and_a_band_of_its_own(opened):
    plot = opened("bootstrap").locator("#trade-off .plot")
    lines, bands = (
        [each.bounding_box() for each in plot.locator(k).all()] for k in ("polyline", "polygon")
    )
    assert (len(lines), len(bands)) == (2, 2)
    assert bands[0]["y"] + bands[0]["height"] < bands[1]["y"]  # with less capital, ruin is higher
