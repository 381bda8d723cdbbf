"""The answer key to one exercise."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations

Answer = float | str


@dataclass(frozen=True)
class Key:
    """The right answer for one student's data: a number, right if `within` that much of it, or a text.

    `mistakes` maps each hint to the answer that earns it. `hint` is for any other wrong answer. No hint may give the
    answer away.
    """

    answer: Answer
    hint: str
    within: float = 0.0
    mistakes: Mapping[str, Answer] = field(default_factory=dict)

    def judge(self, given: Answer) -> tuple[bool, str]:
        """Whether the answer is right, and the hint if it is not."""
        if _close(given, self.answer, self.within):
            return True, ""
        if isinstance(given, str) and not isinstance(self.answer, str):
            return False, "The answer is a number. Give it without quotation marks."
        for hint, mistake in self.mistakes.items():
            if _close(given, mistake, self.within):
                return False, hint
        if _close(given, self.answer, 3 * self.within):
            return False, "That is close. Keep more digits, and round only at the end."
        return False, self.hint

    @property
    def is_clear(self) -> bool:
        """Whether there is a right answer, and it and the mistakes can all be told apart."""
        answers = [self.answer, *self.mistakes.values()]
        defined = all(_close(answer, answer, 0) for answer in answers)  # False for NaN and infinity
        return defined and not any(_close(a, b, 2 * self.within) for a, b in combinations(answers, 2))


def _close(first: Answer, second: Answer, within: float) -> bool:
    if isinstance(first, str) or isinstance(second, str):
        return str(first).casefold().split() == str(second).casefold().split()
    return abs(first - second) <= within
