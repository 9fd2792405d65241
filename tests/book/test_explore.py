"""The interactive figures, on a phone and on a projector, and the lecture plan that opens them."""

import re
from itertools import pairwise

import pytest
from playwright.sync_api import expect

from tests.book.test_site import TOO_WIDE
from tests.skipping import needs_browser
from tools import ROOT
from tools.site import explore_data
from tools.site.browser import PHONE, PROJECTOR, settle, visit

pytestmark = needs_browser

# Each piece of text that is off the screen, runs into another, or is under 20 pixels.
ILLEGIBLE = """(figure) => {
    const faults = [], seen = [];
    const texts = document.createTreeWalker(figure, NodeFilter.SHOW_TEXT);
    while (texts.nextNode()) {
        const {parentElement: node, data} = texts.currentNode;
        if (!node.checkVisibility()) continue;
        const range = document.createRange();
        range.selectNode(texts.currentNode);
        const size = parseFloat(getComputedStyle(node).fontSize) * node.currentCSSZoom;
        if (size < 20) faults.push(`${size} px: ${data}`);
        for (const box of range.getClientRects()) {
            if (box.left < 0 || box.top < 0 || box.right > innerWidth || box.bottom > innerHeight)
                faults.push(`off the screen: ${data}`);
            const overlaps = (other) =>
                Math.min(box.right, other.right) - Math.max(box.left, other.left) > 4 &&
                Math.min(box.bottom, other.bottom) - Math.max(box.top, other.top) > 6;
            if (seen.some(overlaps)) faults.push(`overlaps: ${data}`);
            seen.push(box);
        }
    }
    return faults;
}"""


@pytest.fixture(scope="module")
def explore(browser, origin):
    with visit(browser, origin, "book/explore", size=PHONE) as opened:
        yield opened


@pytest.mark.parametrize("name", explore_data.FIGURES)
def test_every_control_responds_to_the_keyboard(explore, name):
    page, faults = explore
    figure = page.locator(f"#explore-{name}")

    def state():
        drawing = figure.locator(".panels").inner_html()
        readout = figure.get_by_role("status").text_content()
        assert not re.search("NaN|undefined|Infinity", drawing + readout)
        assert page.evaluate(TOO_WIDE) == []
        return drawing, readout

    sliders = figure.get_by_role("slider").all()
    assert sliders
    for slider in sliders:
        assert slider.evaluate("input => input.labels[0].textContent")
        slider.press("End")
        highest = state()
        slider.press("Home")
        lowest = state()
        for _ in range(int(slider.get_attribute("max")) // 2):
            slider.press("ArrowRight")
        for part, in_the_middle in enumerate(state()):
            responds = in_the_middle not in (lowest[part], highest[part])
            assert responds
    for button in figure.get_by_role("radio").all()[1:]:
        before = state()
        button.press("Space")
        assert state()[0] != before[0]
    assert faults == []


def move(figure, label, steps):
    slider = figure.get_by_role("slider", name=label)
    for key in ["Home", *["ArrowRight"] * steps]:
        slider.press(key)


def test_the_staircase_reads_out_the_librarys_answer(explore):
    figure = explore[0].locator("#explore-staircase")
    move(figure, "Level α", 14)
    move(figure, "Experiment", 2)
    found = sum(x <= 0.15 for x in explore_data.stored("staircase")["experiments"][2]["adjusted"])
    assert f"0.15, BH makes {found} discover" in figure.get_by_role("status").text_content()


def test_the_brain_reads_out_the_librarys_answer(explore):
    figure, data = explore[0].locator("#explore-adhd"), explore_data.stored("adhd")
    figure.get_by_role("radio", name="above").press("Space")
    move(figure, "Slice", 12)
    move(figure, "Level α", 2)
    expected = []
    for levels in data["first_level"].values():
        in_slice = levels[12 :: data["shape"][2]]
        expected += [f"{sum(map(voxels.count, '012')):,}" for voxels in (in_slice, levels)]
    assert figure.locator("td").all_text_contents() == expected


def test_the_figures_follow_the_dark_theme(browser, origin):
    """BH is black in the book, and would vanish."""
    red = """(path) => {
        const pixel = document.createElement("canvas").getContext("2d");
        pixel.fillStyle = getComputedStyle(path).color;
        pixel.fillRect(0, 0, 1, 1);
        return pixel.getImageData(0, 0, 1, 1).data[0];
    }"""
    with visit(browser, origin, "book/explore", theme="dark") as (page, _):
        assert page.locator("#explore-adhd .panel .ink").first.evaluate(red) > 128


def test_only_one_page_loads_the_interactive_figures(site):
    pages = [p for p in site.rglob("*.html") if "_static/explore/" in p.read_text(encoding="utf-8")]
    assert pages == [site / "book" / "explore.html"]


# For each dot of the staircase: how many radii it lies above the line, and whether it has a tick.
DOTS = """(figure) => {
    const paths = [...figure.querySelectorAll(".panel path")];
    const numbers = (path) => path.getAttribute("d").match(/[\\d.]+/g)?.map(Number) ?? [];
    const [x0, y0, x1, y1] = numbers(paths.at(-2)), ticks = numbers(paths.at(-1));
    return [...figure.querySelectorAll(".panel circle")].map(({cx, cy, r}) => {
        const [x, y] = [cx.baseVal.value, cy.baseVal.value];
        const above = (y0 + (y1 - y0) * (x - x0) / (x1 - x0) - y) / r.baseVal.value;
        return [above, ticks.some((tick, i) => i % 3 === 0 && Math.abs(tick - x) < 0.01)];
    });
}"""


@pytest.mark.parametrize("size", [PHONE, PROJECTOR])
def test_the_staircase_opens_on_a_picture_that_shows_where_the_list_stops(browser, origin, size):
    with visit(browser, origin, "book/explore?staircase.hide=1", size=size) as (page, _):
        figure = page.locator("#explore-staircase")
        above = [height for height, _ in figure.evaluate(DOTS)]
        figure.get_by_role("button", name="Reveal").click()
        found = int(re.search(r"makes (\d+)", figure.get_by_role("status").text_content())[1])
        assert max(above[:found]) > 1 and above[found - 1] < -1
        assert all(height > 1 for height in above[found:])


def test_in_every_setting_the_last_tick_of_the_staircase_ends_the_list(explore):
    sweep = f"""(figure) => {{
        const [level, experiment] = figure.querySelectorAll("input[type=range]"), ends = [];
        const set = (input, value) => {{
            input.value = value;
            input.dispatchEvent(new Event("input", {{bubbles: true}}));
        }};
        figure.querySelector("input[type=radio]").click();
        for (let e = 0; e <= experiment.max; e++) for (let l = 0; l <= level.max; l++) {{
            set(experiment, e);
            set(level, l);
            ends.push(({DOTS})(figure).findLastIndex(([, ticked]) => ticked) + 1);
        }}
        return ends;
    }}"""
    lengths = [
        sum(x <= level / 100 for x in experiment["adjusted"])
        for experiment in explore_data.stored("staircase")["experiments"]
        for level in range(1, 21)
    ]
    assert explore[0].locator("#explore-staircase").evaluate(sweep) == lengths


def test_full_screen_does_not_shrink_a_figure_on_a_phone(browser, origin):
    with visit(browser, origin, "book/explore", size=PHONE) as (page, _):
        figure = page.locator("#explore-guess")
        before = figure.locator(".panel > svg").first.bounding_box()
        figure.get_by_role("button", name="Full screen").click()
        settle(page)
        after = figure.locator(".panel > svg").first.bounding_box()
        assert after["width"] > before["width"] and after["height"] >= before["height"]
        figure.get_by_role("button", name="Leave").click()


@pytest.mark.parametrize("size", [PHONE, {"width": 740, "height": 360}])
def test_on_a_phone_the_sliders_stay_beside_what_they_move(browser, origin, size):
    uncovered = """(node) => {
        const {x, top, bottom, width} = node.getBoundingClientRect();
        const at = (y) => document.elementFromPoint(x + width / 2, y);
        return [top + 8, bottom - 8].every((y) => node.contains(at(y)));
    }"""
    with visit(browser, origin, "book/explore", size=size) as (page, _):
        page.add_style_tag(content="#pst-back-to-top { display: none !important; }")
        for figure in page.locator(".explorer").all():
            for panel in figure.locator(".panel").all():
                panel.evaluate("panel => panel.scrollIntoView({block: 'end', behavior: 'instant'})")
                for part in [panel, *figure.get_by_role("slider").all()]:
                    assert part.evaluate(uncovered), figure.get_attribute("id")


def test_the_staircases_things_to_try_can_be_seen(browser, origin):
    with visit(browser, origin, "book/explore") as (page, _):
        figure = page.locator("#explore-staircase")
        said, level = figure.get_by_role("status"), figure.get_by_role("slider", name="Level α")
        expect(said).to_contain_text("above the line")
        lengths = []
        for key in ["Home", *["ArrowRight"] * 19]:
            level.press(key)
            lengths.append(int(re.search(r"makes (\d+)", said.text_content())[1]))
        assert len(set(lengths)) >= 3 and max(b - a for a, b in pairwise(lengths)) > 1


def test_every_figure_fits_a_projector(browser, origin):
    with visit(browser, origin, "book/explore", size=PROJECTOR) as (page, faults):
        for name in explore_data.FIGURES:
            figure = page.locator(f"#explore-{name}")
            assert any(" px: " in fault for fault in figure.evaluate(ILLEGIBLE))
            figure.get_by_role("button", name="Full screen").click()
            for choice in figure.get_by_role("radio").all() or [figure.get_by_role("slider").first]:
                choice.press("Space")
                settle(page)
                assert figure.evaluate(ILLEGIBLE) == [], name
            for part in figure.locator("input, .key, .readout, .panel > svg").all():
                expect(part).to_be_in_viewport(ratio=0.99)
            expect(figure).to_contain_text(re.compile(r"m = \d"), use_inner_text=True)
            expect(figure).to_contain_text(re.compile(r"α = \d"), use_inner_text=True)
            page.keyboard.press("Escape")
            expect(figure.locator(".design")).to_be_visible()
        assert faults == []


@pytest.mark.parametrize("name", ["guess", "correlation"])
def test_a_link_holds_a_figures_state_and_its_curves_stay_hidden(browser, origin, name):
    with visit(browser, origin, "book/explore?guess.up=nonsense") as (page, faults):
        figure = page.locator(f"#explore-{name}")
        figure.get_by_role("slider").first.press("End")
        revealed = figure.locator(".panels").inner_html()
        figure.get_by_role("button", name="Hide the curves").click()
        with page.expect_navigation():
            figure.get_by_role("link", name="Link to this view").click()
        expect(figure).to_be_in_viewport()
        assert figure.locator(".panels circle, table").count() == 0 < revealed.count("<circle")
        assert not re.search(r"\d+ (true|false)", figure.locator(".panels").text_content())
        assert figure.locator(".panels path").count() <= revealed.count("<path") - 4
        figure.get_by_role("button", name="Reveal the curves").click()
        assert figure.locator(".panels").inner_html() == revealed and faults == []


def test_every_link_of_the_lecture_plan_lands_on_its_place(browser, origin):
    plan = (ROOT / "book" / "teaching.md").read_text(encoding="utf-8")
    material = [
        row.split(" | ")[2] for row in re.findall(r"(?m)^\| \d+–\d+ \|.* \| .* \| .+", plan)
    ]
    assert len(material) >= 8 and all("#" in cell and '"' not in cell for cell in material)
    with visit(browser, origin, "book/teaching", size=PROJECTOR) as (page, _):
        links = page.locator("#one-lecture table a").evaluate_all(
            "links => links.map((a) => [a.textContent, a.href])"
        )
        assert len(links) >= 12
        for words, url in sorted(links, key=lambda link: link[1]):
            page.goto(url)
            page.evaluate("async () => { await window.MathJax?.startup?.promise; }")
            target = page.locator(":target")
            if "hidden" in words:
                for button in ("Reveal", "Full screen"):
                    expect(target.get_by_role("button", name=button)).to_be_in_viewport(ratio=1)
            else:
                heading = target.locator("h2, h3, .admonition-title").first
                expect(heading).to_contain_text(words)
                expect(heading).to_be_in_viewport()
