"""What a file leaves open. The reader guesses where that is safe, and otherwise asks."""

from collections.abc import Mapping
from dataclasses import dataclass

from app.view.fields import BadInput, closest_spelling, quoted

_MOST_LISTED = 12


@dataclass(frozen=True)
class Choice:
    key: str  # also its flag in `boombust fit`
    question: str
    options: Mapping[str, str]  # each answer with its label
    answer: str | None

    @property
    def listed(self) -> str:
        """The first few answers, for a message."""
        first = list(self.options.items())[:_MOST_LISTED]
        shown = ", ".join(quoted(name) + f" ({label})" * (name not in label) for name, label in first)
        return shown + f" and {len(self.options) - len(first)} more" * (len(self.options) > len(first))


class Question(BadInput):
    def __init__(self, choice: Choice) -> None:
        super().__init__(choice.question)
        self.choice = choice


class Choices:
    """Holds the user's answers, and records each choice that the reader comes to."""

    def __init__(self, answers: Mapping[str, str] | None = None) -> None:
        self.answers = dict(answers or {})
        self.made: dict[str, Choice] = {}

    def choose(self, key: str, question: str, options: Mapping[str, str], guess: str | None = None) -> str:
        """The user's answer, or else the guess. With neither, it raises `Question`."""
        answer = closest_spelling(self.answers[key], list(options)) if key in self.answers else guess
        self.made[key] = choice = Choice(key, question, options, answer)
        if answer is None and key in self.answers:
            raise BadInput(f"{key} cannot be {quoted(self.answers[key])}: it must be one of {choice.listed}.")
        if answer is None:
            raise Question(choice)
        return answer
