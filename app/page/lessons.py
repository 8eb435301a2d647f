"""The lessons as the browser's `lessons.js` takes them. They travel with the page."""

from app.lessons.lesson import Lesson, Step
from app.lessons.library import library
from app.page.encode import Json


def lesson_shelf() -> Json:
    found = library()
    return {
        "built_in": [_lesson(lesson) for lesson in found.built_in],
        "own": [_lesson(lesson) for lesson in found.own],
        "problems": found.problems,
    }


def _lesson(lesson: Lesson) -> Json:
    steps = [_step(step) for step in lesson.steps]
    return {"id": lesson.id, "title": lesson.title, "summary": lesson.summary, "steps": steps}


def _step(step: Step) -> Json:
    texts = ("title", "setting", "predict", "experiment", "explanation", "plots", "controls")
    return {"link": step.view.link} | {name: getattr(step, name) for name in texts}
