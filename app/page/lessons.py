"""The list of lessons, and the panel for the open lesson's step."""

from html import escape

from app.glossary import with_terms
from app.lessons.lesson import Lesson
from app.lessons.library import Library
from app.page.answers import EntryForm
from app.page.browser_tab import BrowserTab
from app.page.parts import button, column, fill, html, row
from app.page.state import VisitorState


class LessonPanel:
    """Its three parts stand in `page.html`, where the text scrolls between a fixed header and footer."""

    def __init__(self, state: VisitorState, tab: BrowserTab) -> None:
        self._state, self._tab = state, tab
        self.header = row(classes="lesson-header")
        self.text = column(classes="lesson-text")
        self.footer = row(classes="lesson-footer")
        self.list = html(classes="lesson-list")
        self._title, self._steps = html(classes="lesson-title"), html(classes="lesson-steps")
        self._question, self._explanation = html(classes="lesson-part"), html(classes="lesson-part")
        self._experiment = html(classes="lesson-part")
        self.entry: EntryForm | None = None
        self._hand_in = button("Hand in…", lambda: state.param.update(dialog="homework-dialog"), "hand-in")
        self._homework = row(classes="lesson-homework")
        self._close = button("Close the lesson", lambda: state.reframe(lesson="", plot=""), "icon close")
        self._reveal = button("Reveal the explanation", self._show_explanation, "primary lesson-reveal")
        self._back = button("← Back", lambda: self._move(-1), "lesson-back")
        self._reset = button("Reset", lambda: self._move(0), "lesson-reset")
        self._all = button("All plots", lambda: state.param.update(all_plots=not state.all_plots))
        self._next = button("Next →", self._go_on)
        state.watch(self._update, "framing", "revealed", "all_plots")
        state.watch(lambda: self.entry.update() if self.entry else None, "homework")
        state.watch(self._list_lessons, "dialog")
        tab.key_handlers.append(self._press)

    def _update(self) -> None:
        state = self._state
        found, step = state.find_step(state.framing.lesson), state.step
        if not (found and step):
            return
        lesson, index = found
        is_withheld = state.framing.is_withholding
        is_hidden = bool(step.explanation) and not state.revealed and not is_withheld
        key = f"{lesson.id}:{index + 1}"
        if not self.entry or self.entry.key != key:
            self.entry = EntryForm(state, key)
        self._title.object = f"<h2>{escape(lesson.title)}</h2>"
        self._steps.object = _step_links(lesson, index)
        self._question.object = (
            f'<h3 id="step-title">{escape(step.title)}</h3>'
            f'<div id="lesson-setting">{with_terms(step.setting)}</div>'
            + _section("predict", "Predict", step.predict)
        )
        self._experiment.object = _section("experiment", "Try it", step.experiment)
        self._explanation.object = (
            "" if is_hidden or is_withheld else _section("explanation", "Explanation", step.explanation)
        )
        self._back.disabled = index == 0
        self._all.css_classes = ["lesson-all", *["pressed"] * state.all_plots]
        self._all.visible = bool(step.plots) and not state.framing.is_presenting
        self._next.label = "Next →" if index + 1 < len(lesson.steps) else "More lessons"
        self._next.css_classes = ["lesson-next", *["primary"] * (not is_hidden)]
        self._reveal.visible = is_hidden
        fill(self.header, [self._title, self._close, self._steps])
        fill(self._homework, [self.entry.attach, self._hand_in])
        is_writing = not state.framing.is_presenting
        is_shown = {
            self._question: True,
            self.entry.answer: is_writing and step.predict,
            **dict.fromkeys([self._experiment, self._reveal, self._explanation], True),
            **dict.fromkeys([self.entry.notes, self.entry.figures, self._homework], is_writing),
        }
        fill(self.text, [part for part in is_shown if is_shown[part]])
        fill(self.footer, [self._back, self._reset, self._all, self._next])

    def _list_lessons(self) -> None:
        if self._state.dialog == "lessons-dialog":
            self.list.object = _lesson_list(self._state.library)

    def _show_explanation(self) -> None:
        self._state.revealed = True
        self._tab.scroll_to("lesson-end", focus=True)

    def _move(self, steps: int) -> None:
        if found := self._state.find_step(self._state.framing.lesson):
            self._state.go_to_step(found[0], found[1] + steps)
            self._tab.scroll_to("lesson-start")

    def _go_on(self) -> None:
        if self._next.label == "More lessons":
            self._state.dialog = "lessons-dialog"
        self._move(1)

    def _press(self, key: str) -> None:
        # A presenter's clicker sends the page keys, and has no third button for the explanation.
        if key == "PageDown" and self._state.step and self._reveal.visible:
            self._show_explanation()
        elif key in ("ArrowRight", "PageDown"):
            self._move(1)
        elif key in ("ArrowLeft", "PageUp"):
            self._move(-1)


def _section(kind: str, heading: str, markup: str) -> str:
    """The lesson's reader has escaped whatever HTML the file held."""
    if not markup:
        return ""
    return f'<section id="lesson-{kind}"><h4>{heading}</h4><div>{with_terms(markup)}</div></section>'


def _step_links(lesson: Lesson, current: int) -> str:
    links = (
        f'<a href="?lesson={escape(lesson.id)}:{index + 1}" title="{escape(step.title)}" '
        f'aria-label="Step {index + 1}: {escape(step.title)}" '
        f'aria-current="{"step" if index == current else "false"}">{index + 1}</a>'
        for index, step in enumerate(lesson.steps)
    )
    return f'<nav aria-label="Steps">{"".join(links)}</nav>'


def _lesson_list(library: Library) -> str:
    broken = "".join(f"<li>Left out: {escape(problem)}</li>" for problem in library.problems)
    own, built_in = ("".join(map(_listed, lessons)) for lessons in (library.own, library.built_in))
    return (
        f'<ul id="broken-lessons">{broken}</ul>'
        f'<ul id="own-lessons" aria-label="This server’s own lessons">{own}</ul>'
        f'<ol id="built-in-lessons">{built_in}</ol>'
    )


def _listed(lesson: Lesson) -> str:
    count = len(lesson.steps)
    return (
        f'<li><a class="lesson" href="?lesson={escape(lesson.id)}:1">{escape(lesson.title)}</a>'
        f"<small>{count} step{'s' * (count > 1)}</small><div>{lesson.summary}</div></li>"
    )
