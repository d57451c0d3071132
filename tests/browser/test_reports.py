"""Pages from --report, as Chromium draws them."""

import csv
import re

import pytest
from commands import BINARY, ROOT, run
from playwright.sync_api import expect

PLANT = f"plant:{ROOT / 'examples/plant'}"
EVENTS = ROOT / "examples/plant-events.csv"
HOSTILE = '</title></svg><img src=x onerror="document.title=1">&amp;'

# Each operation's details, and the box of its work.
BARS = """chart => [...chart.querySelectorAll('.ops .op')].map(op => {
    const boxes = [...op.querySelectorAll('rect:not([class])')].map(it => it.getBBox());
    return [op.querySelector('title').textContent, boxes[0].x,
            boxes.at(-1).x + boxes.at(-1).width, boxes[0].y + boxes[0].height / 2];
})"""
TICKS = """chart => [...chart.querySelectorAll('.ticks text')]
    .filter(it => getComputedStyle(it.parentNode).display != 'none')
    .map(it => [it.textContent, it.x.baseVal[0].value])"""
ROWS = """chart => [...chart.querySelectorAll('.labels text')]
    .map(it => [it.textContent, it.y.baseVal[0].value])"""


@pytest.fixture
def show(page, tmp_path):
    """Opens a command's page, and returns the rows of its schedule."""

    def show(*arguments):
        report, schedule, requests = tmp_path / "page.html", tmp_path / "plan.csv", []
        run(BINARY, *arguments, "--report", report, "--schedule", schedule)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(report.as_uri())
        assert requests == [report.as_uri()]
        return list(csv.DictReader(schedule.read_text().splitlines()))

    return show


def chart(page, title):
    return page.locator("section", has=page.get_by_role("heading", name=title, exact=True))


def assert_bars_match(gantt, rows, row_column="resource"):
    """Reads each bar off the chart's own axis and labels, as a planner would."""
    (first, left), *_, (last, right) = [
        (float(label.replace(",", "")), x) for label, x in gantt.evaluate(TICKS)
    ]
    per_pixel, labels = (last - first) / (right - left), gantt.evaluate(ROWS)
    expected = {f"{row['job']}, step {row['step']}": row for row in rows}
    for details, start, end, middle in gantt.evaluate(BARS):
        row = expected.pop(details.splitlines()[0])
        for x, column in [(start, "start"), (end, "end")]:
            assert first + (x - left) * per_pixel == pytest.approx(
                float(row[column]), abs=per_pixel
            )
        assert ("critical path" in details) == bool(row["critical"])
        if row_column:
            assert min(labels, key=lambda label: abs(label[1] - middle))[0] == row[row_column]
    assert all(row["start"] == row["end"] for row in expected.values())


def test_a_gantt_chart_shows_the_schedule_and_tells_details_on_hover(page, show):
    rows = show("evaluate", PLANT, "--option", "storage=none")
    gantt = chart(page, "Schedule")
    assert_bars_match(gantt, rows)
    assert_bars_match(chart(page, "Orders and their due dates"), rows, "job")

    gantt.locator(".ops .op", has_text="A-102, step Drying").locator("rect:not([class])").hover()
    expect(page.locator("#tip")).to_contain_text("on Dryer")
    gantt.locator(".plot .down rect").hover()
    expect(page.locator("#tip")).to_have_text("Line B: downtime\n6 hours to 7.5 hours")


def test_a_rescheduling_is_shown_before_and_after_on_one_axis(page, show):
    rows = show("reschedule", PLANT, "--events", EVENTS, "--evaluations", "2000")
    before = chart(page, "Before: the initial schedule")
    after = chart(page, "After: with rescheduling")
    assert_bars_match(after, rows)
    assert before.evaluate(TICKS) == after.evaluate(TICKS)
    for gantt, count in [(before, 0), (after, 1)]:
        expect(gantt.locator(".plot [data-cause=breakdown]")).to_have_count(count)


def test_2400_operations_can_be_zoomed_until_each_can_be_read(page, show):
    rows = show("evaluate", "projects", "--option", "projects=20", "--option", "activities=120")
    gantt = chart(page, "Schedule")
    assert len(rows) == 2400
    gantt.get_by_role("button", name="16×").click()
    assert_bars_match(gantt, rows, None)
    assert min(end - start for _, start, end, _ in gantt.evaluate(BARS)) > 20

    gantt.locator(".ops .op rect").first.click()
    expect(gantt.locator(".op.lit")).to_have_count(120)


def luminance(colour):
    shares = [int(part) / 255 for part in re.findall(r"\d+", colour)[:3]]
    linear = [it / 12.92 if it <= 0.04045 else ((it + 0.055) / 1.055) ** 2.4 for it in shares]
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]


@pytest.mark.parametrize(
    ("media", "scheme", "is_dark"),
    [("screen", "light", False), ("screen", "dark", True), ("print", "dark", False)],
)
def test_text_stands_out_in_light_and_dark_and_in_print(page, show, media, scheme, is_dark):
    show("evaluate", "mrp-kanban", "--option", "days=150")
    page.emulate_media(media=media, color_scheme=scheme)

    def shade(selector, name):
        return luminance(page.eval_on_selector(selector, f"it => getComputedStyle(it).{name}"))

    paper = shade("body", "backgroundColor")
    assert (paper < 0.1) == is_dark
    pairs = [(paper, shade(it, "fill")) for it in [".ticks text", ".labels text"]]
    pairs += [(paper, shade(it, "color")) for it in ["h1", "header p", "td"]]
    pairs += [(shade(f".ops .c{it}", "fill"), shade(".op text", "fill")) for it in range(8)]
    # The least contrast that WCAG accepts for text.
    assert all((max(pair) + 0.05) / (min(pair) + 0.05) >= 4.5 for pair in pairs)
    # Paper cannot scroll.
    is_cut = page.eval_on_selector(".chart .scroll", "it => it.scrollWidth > 2 * it.clientWidth")
    assert is_cut == (media == "screen")


def test_names_stay_text(page, show, tmp_path):
    with open(tmp_path / "<b>.csv", "w", newline="") as file:
        csv.writer(file).writerows([["job", HOSTILE + "M"], [HOSTILE, 3], ["plain", 2]])
    show("evaluate", f"flowshop:{tmp_path / '<b>.csv'}")
    expect(page.locator("img, b")).to_have_count(0)
    page.locator(".ops .op rect").first.hover()
    expect(page.locator("#tip")).to_contain_text(f"{HOSTILE}, step 0\non {HOSTILE}M")
    expect(page.locator("img, b")).to_have_count(0)
