"""The decks: what their text must hold, what they take from the chapters, and how they look."""

import re
import zipfile

import nbformat
import pypdfium2
import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import expect

from tests.book.test_site import broken_links
from tests.skipping import needs_browser
from tools import ROOT, chapters
from tools.checks.slides import faults_of
from tools.site import downloads
from tools.site.addresses import Addresses
from tools.site.browser import PROJECTOR, serve, settle, visit
from tools.slides import build, catalogue
from tools.slides.catalogue import Deck, deck_names, decks_of, read_deck
from tools.slides.deck import to_myst
from tools.slides.sources import Source

BY_HAND = {"lecture": {"0.35"}}  # 7α, in the table of eight tests
FULL_HD = {"width": 1920, "height": 1080}
TOY = """\
---
kernelspec: {name: python3, display_name: Python 3}
---
# Toy

```{code-cell} ipython3
:tags: [parameters]
seed = 0
```

::::{admonition} Theorem 1 (means)
:class: theorem

See [the oracle](oracle.md) and [below](#proof).
::::

::::{admonition} Proof
:class: proof

**Add.** The sum is $s$. Then

$$
m=s/n.
$$

Done, as $a.$ Is plain.
::::

```{code-cell} ipython3
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from rholib.notebook import record, say, show
x = np.random.default_rng(seed).normal(size=4)
say(f"Of 4 draws, the mean is {x.mean():.3f}.")
record(first=x[0])
plt.plot(x)
show(plt.gcf(), alt="The draws.")
names = pd.MultiIndex.from_product([["a", "b"], ["left", "right"]])
pd.DataFrame(np.outer(x, [1, 2, 3, 4]).round(2), names, names)
```
"""
SHOWN = """Hello\n:::{notes} 1\n:::\n## All
<< toy.figure("The draws") >>\n
<< toy.after("the mean is") >> and << toy.number("first", ".2f") >> at << toy.number("seed") >>
:::{notes} 2\n:::"""


def test_every_meeting_has_a_deck_and_every_chapter_a_meeting():
    planned = ["lecture", *(f"meeting-{number:02}" for number in range(1, 15))]
    plans = (ROOT / "book" / "teaching.md").read_text(encoding="utf-8")
    assert set(planned) <= set(re.findall(r"slides/([\w-]+)\.md", plans)) == set(deck_names())
    assert [name for name in chapters.chapter_names() if not decks_of(name)] == []


@pytest.mark.parametrize("name", deck_names())
def test_a_deck_fills_its_meeting_and_leaves_nothing_to_work_out(name):
    body = read_deck(name).body
    assert sum(map(float, re.findall(r"(?m)^:::\{notes\} (.+)", body))) == 90
    slides = re.split(r"(?m)^## ", body)
    for slide in slides:
        if re.search(r":::\{(ask|predict)\}", slide):
            assert ":::{answer}" in slide or "**Answer.**" in slide, slide
    assert any(slide.startswith("Break it") and ":::{predict}" in slide for slide in slides)
    assert body.count("**Misconception.**") >= 8 and body.count(".quiz(") >= 2


@pytest.fixture
def toy(tmp_path, monkeypatch, warm_kernel):
    """Execute the toy chapter with a default seed, and give what the slides see of it."""
    monkeypatch.setattr(chapters, "CHAPTERS", tmp_path)

    def source(seed):
        (tmp_path / "toy.md").write_text(TOY.replace("seed = 0", f"seed = {seed}"))
        nbformat.write(chapters.execute("toy"), tmp_path / "toy.ipynb")
        return Source("toy", tmp_path, tmp_path)

    return source


def myst(body, source):
    deck = Deck("toy", "Toy", "Today", ["toy"], body)
    return to_myst(deck, lambda name: source, Addresses(), with_pdf=False)


def test_figures_and_numbers_follow_the_chapters_seed(toy):
    first, second = (myst(SHOWN, toy(seed)) for seed in (0, 1))
    assert "0.185 and 0.13 at 0" in first and "0.049 and 0.35 at 1" in second
    assert re.search(r"\w+\.png", first)[0] != re.search(r"\w+\.png", second)[0]
    assert "Minutes 1 to 3." in first


def test_boxes_proofs_and_tables_are_cut_as_asked_or_refused(toy):
    source = toy(0)
    assert "(../chapters/oracle.md) and [below](../chapters/toy.md#proof)" in source.box("means")
    steps = source.proof("Theorem 1").split('<div class="fragment">')
    assert len(steps) == 3 and "The sum" in steps[0] and "Then\n\n$$\nm=s/n." in steps[1]
    table = BeautifulSoup(source.table("left", rows=[2, 4], columns=[4]), "html.parser")
    rows = [row.get_text(" ", strip=True) for row in table.find_all("tr")]
    assert rows == ["b", "right", "a right -0.53", "b right 0.42"]
    for body, cause in {
        SHOWN.replace("The draws", "A cat"): "0 pieces .* 'A cat'",
        SHOWN.replace('"first"', '"last"'): "no number last",
        SHOWN.replace('figure("The draws")', 'proof("means", 3)'): "no part 3 among 2",
        SHOWN.replace("{notes} 2", "{ask}"): "notes.* belongs in ## All",
        SHOWN + "\n:::{aside}\nx\n:::": "no block aside",
    }.items():
        with pytest.raises(ValueError, match=cause):
            myst(body, source)


def typed_results(body, cells):
    """Decimals that the deck types, and that the chapter computes but nowhere writes.

    One with a single significant digit says nothing, since worked examples meet it by chance.
    """
    decimals = re.compile(r"(?<![\d.])\d+\.0*[1-9]\d+(?!\d)").findall
    written = "\n".join(cell.source for cell in cells)
    computed = " ".join(
        output.get("text") or output.get("data", {}).get("text/plain", "")
        for output in chapters.outputs(nbformat.NotebookNode(cells=cells))
    )
    typed = decimals(re.sub("<<.*?>>", "", body))
    return {x for x in set(typed) & set(decimals(computed)) if x.rstrip("0") not in written}


@pytest.mark.parametrize("name", deck_names())
def test_no_result_is_typed_into_a_deck(name):
    deck = read_deck(name)
    notebooks = [nbformat.read(chapters.NOTEBOOKS / f"{c}.ipynb", 4) for c in deck.chapters]
    cells = [cell for notebook in notebooks for cell in notebook.cells]
    assert typed_results(deck.body, cells) == BY_HAND.get(name, set())
    printed = nbformat.v4.new_output("stream", text="FDR 0.1937")
    cells.append(nbformat.v4.new_code_cell(outputs=[printed]))
    assert typed_results("It is 0.1937.", cells) == {"0.1937"}


@needs_browser
@pytest.mark.parametrize("name", deck_names())
def test_every_slide_can_be_read_from_the_back(browser, origin, site, name):
    with visit(browser, origin, f"slides/{name}", size=PROJECTOR) as (page, in_loading):
        faults = faults_of(page)
        page.set_viewport_size(FULL_HD)
        settle(page)
        faults += [*faults_of(page), *broken_links(page, origin, site), *in_loading]
    assert not faults, "\n".join(faults)


@needs_browser
def test_the_inspection_catches_a_spoilt_deck(browser, tmp_path, monkeypatch):
    slides = [
        "word " * 600,
        "<span style='font-size: 23px'>small</span> $\\nosuch$ and \\$x",
        '<< oracle.figure("Histograms of") >>\n\n' + "word " * 70,
        "```text\n" + "wide " * 30 + "\n```",
    ]
    body = "".join(f"\n## Spoilt\n\n{slide}\n\n:::{{notes}} 1\n:::" for slide in slides)
    about = "---\ntitle: A\noccasion: B\nchapters: [oracle]\n---\n"
    (tmp_path / "bad.md").write_text(f"{about}:::{{notes}} 1\n:::{body}", encoding="utf-8")
    monkeypatch.setattr(catalogue, "SOURCES", tmp_path)
    build.write(tmp_path / "out", ["bad"], Addresses())
    with serve(tmp_path) as here, visit(browser, here, "out/bad", size=PROJECTOR) as (page, _):
        faults = "\n".join(faults_of(page))
    for expected in ("2.*at the bottom", "3.*letters of", "3.*not typeset", "3.*markup shows"):
        assert re.search(f"slide {expected}", faults)
    assert re.search("slide 4.*needs more room(?s:.*)slide 5.*too wide", faults)


@needs_browser
def test_the_archive_teaches_from_a_disk_by_keyboard(browser, site, tmp_path):
    zipfile.ZipFile(site / downloads.FOLDER / downloads.SLIDES).extractall(tmp_path)
    with browser.new_context(offline=True, viewport=PROJECTOR) as context:
        page = context.new_page()
        page.goto((tmp_path / "slides" / "meeting-03.html").as_uri())
        page.evaluate("slidesReady")
        page.keyboard.press("Space")
        answer = page.locator("section.present > .answer")
        expect(answer).to_be_hidden()
        page.keyboard.press("Space")
        expect(answer).to_be_visible()

        figure = page.locator("#explore-guess")
        figure.evaluate("(node) => Reveal.slide(Reveal.getIndices(node.parentElement).h)")
        assert figure.locator(".panels circle").count() == 0
        figure.get_by_role("button", name="Reveal the curves").click()
        before = figure.get_by_role("status").text_content()
        figure.get_by_role("slider").first.press("Home")
        assert figure.get_by_role("status").text_content() != before
        on_show = page.locator("section.present > #explore-guess")
        expect(on_show).to_have_count(1)
        page.keyboard.press("PageDown")
        expect(on_show).to_have_count(0)

        page.keyboard.press("PageUp")
        with page.expect_popup() as speaker:
            page.keyboard.press("s")
        notes = speaker.value.locator(".speaker-controls-notes")
        expect(notes).to_contain_text(re.compile(r"Minutes \d+ to[\s\S]*Answer\."), timeout=60_000)
        expect(notes.locator("mjx-container svg").first).to_be_visible()


@needs_browser
def test_the_teachers_copy_has_each_slide_above_its_notes(browser, origin):
    address = "slides/meeting-03?print-pdf&showNotes=separate-page"
    with visit(browser, origin, address, size=PROJECTOR) as (page, _):
        page.evaluate("slidesReady")
        sheets = pypdfium2.PdfDocument(page.pdf(prefer_css_page_size=True))
    texts = [sheet.get_textpage().get_text_range() for sheet in sheets]
    assert len(texts) == read_deck("meeting-03").body.count(":::{notes}")
    assert all(text.count("Minutes ") == 1 for text in texts)
    assert "Homework: padding" in texts[1] and "Misconception" in texts[1]


@needs_browser
def test_the_handout_has_every_slide_and_proof_but_no_notes_or_answers(site):
    sheets = pypdfium2.PdfDocument(site / "slides" / "meeting-03.pdf")
    text = re.sub(r"[^a-zA-Z]", "", "".join(s.get_textpage().get_text_range() for s in sheets))
    titles = re.findall(r"(?m)^## (.*)", read_deck("meeting-03").body)
    assert len(sheets) == len(titles) // 3 + 1
    for words in [*titles, "whichisatmost"]:
        assert re.sub(r"[^a-zA-Z]", "", words) in text
    assert not re.search("Misconception|Minutes|[A-D]isright|Theproofnevermentions", text)
