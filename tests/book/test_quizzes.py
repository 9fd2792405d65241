"""Each chapter's quiz: its form, and how it works by keyboard and on paper."""

import re
from collections import Counter

import pytest
from playwright.sync_api import expect

from tests.skipping import needs_browser
from tools.chapters import chapter_names, generate
from tools.course import quizzes
from tools.course.quizzes import read_quiz
from tools.site.browser import unfold, visit


@pytest.mark.parametrize("name", chapter_names())
def test_a_chapter_has_four_to_six_questions_and_its_notebook_has_them_too(name):
    questions = read_quiz(name)
    assert 4 <= len(questions) <= 6 and all(len(each.choices) >= 3 for each in questions)
    (cell,) = (cell for cell in generate(name).cells if cell.source.startswith("## Quiz"))
    in_view = re.sub(r"(?s)<details>.*?</details>", "", cell.source)
    assert len(re.findall(r"(?m)^- \*\*[A-Z]\.", in_view)) == sum(len(q.choices) for q in questions)
    assert " is right.**" not in in_view and cell.source.count(" is right.**") == len(questions)


def test_neither_place_nor_length_gives_the_answer_away():
    questions = [question for name in chapter_names() for question in read_quiz(name)]
    letters = Counter(c.letter for q in questions for c in q.choices if c.is_right)
    assert max(letters.values()) < 0.4 * len(questions)
    for pick in (max, min):
        lucky = sum(pick(q.choices, key=lambda c: len(c.words)).is_right for q in questions)
        assert lucky < 0.4 * len(questions)


@pytest.mark.parametrize(
    ("choices", "cause"),
    [
        ("- [x] a\n  yes\n- [x] b\n  yes\n", "exactly one"),
        ("- [ ] a\n  no\n- [ ] b\n  no\n", "exactly one"),
        ("- [x] a\n  yes\n- [ ] b\n", r"no choice with an indented reason under it: - \[ \] b"),
    ],
)
def test_a_faulty_question_is_refused(choices, cause, tmp_path, monkeypatch):
    (tmp_path / "toy.md").write_text(f"## Which?\n\n{choices}")
    monkeypatch.setattr(quizzes, "QUIZZES", tmp_path)
    with pytest.raises(ValueError, match=f"toy.md: .*{cause}"):
        read_quiz("toy")


@needs_browser
def test_a_quiz_works_by_keyboard_and_on_paper(browser, origin):
    with visit(browser, origin, "book/chapters/mwas") as (page, _):
        verdicts, key = page.locator(".verdict:visible"), page.locator(".quiz-key")
        assert verdicts.count() == 0 and not key.is_visible()
        page.locator(".choice summary").first.focus()
        for choice in read_quiz("mwas")[0].choices:
            page.keyboard.press("Enter")
            verdict = f"{choice.letter} is {'right' if choice.is_right else 'wrong'}."
            expect(verdicts.last).to_contain_text(verdict)
            page.keyboard.press("Tab")
        unfold(page)
        page.emulate_media(media="print")
        assert verdicts.count() == 0 and key.is_visible()
        assert len(re.findall(r"[A-D] is right\.", key.inner_text())) == len(read_quiz("mwas"))
