"""What did not fit the kernel's tables, collected along the way and told in a few lines."""

from collections.abc import Iterable

from consoled.model.text import printable

_EXAMPLES = 8
_OPTIONS_WITHOUT_EFFECT = (
    "grp_led:",
    "keypad:pointerkeys",
    "numpad:mac",
    "numpad:microsoft",
    "shift:breaks_caps",
    "srvrkeys:",
    "terminate:",
)


class Losses:
    """Each problem once, with the first few things that it concerns."""

    def __init__(self) -> None:
        self._problems: dict[str, dict[str, None]] = {}
        self._details: set[str] = set()

    def note(self, problem: str, *examples: str) -> None:
        self._problems.setdefault(problem, {}).update(dict.fromkeys(examples))

    def note_detail(self, problem: str, *examples: str) -> None:
        """For what nobody can mend, and few will miss."""
        self._details.add(problem)
        self.note(problem, *examples)

    def note_options(self, options: Iterable[str]) -> None:
        for option in options:
            if option.startswith(_OPTIONS_WITHOUT_EFFECT):
                self.note("these options have no effect on the console", option)
            elif option.startswith("shift:") and option.endswith("_cancel"):
                self.note("one Shift key alone does not cancel Caps Lock")

    def summary(self, *, of_details: bool = False) -> tuple[str, ...]:
        return tuple(
            _line(problem, list(found))
            for problem, found in self._problems.items()
            if (problem in self._details) == of_details
        )


def _line(problem: str, examples: list[str]) -> str:
    if not examples:
        return problem
    more = f" and {len(examples) - _EXAMPLES} more" if len(examples) > _EXAMPLES else ""
    return f"{problem}: {printable(' '.join(examples[:_EXAMPLES]))}{more}"
