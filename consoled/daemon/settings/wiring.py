"""What the parts of this package build on."""

from consoled.daemon.core import Core
from consoled.daemon.font_library import FontLibrary
from consoled.daemon.settings.live import Live
from consoled.daemon.settings.members import Settings
from consoled.daemon.settings.reading import Subjects
from consoled.daemon.settings.recipes import Cookbook
from consoled.daemon.settings.trials import Trials
from consoled.daemon.settings.upkeep import Upkeep
from consoled.daemon.settings.wanted import Wanted


def settings_subjects(core: Core, subjects: Subjects, library: FontLibrary) -> list[object]:
    """The subjects behind the Settings interface."""
    live = Live(core, subjects)
    trials = Trials(core, live)
    wanted = Wanted(core, Cookbook(subjects.keymaps, library), live)
    Upkeep(core, subjects, library, live, wanted)
    return [trials, Settings(core, live, wanted, trials)]
