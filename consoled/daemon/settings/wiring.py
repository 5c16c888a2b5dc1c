"""What the parts of this package build on."""

from consoled.daemon.context import Context
from consoled.daemon.fonts.lookup import FontLookup
from consoled.daemon.settings.changes import Live
from consoled.daemon.settings.desired import Wanted
from consoled.daemon.settings.members import Settings
from consoled.daemon.settings.reading import Subjects
from consoled.daemon.settings.reapply import Upkeep
from consoled.daemon.settings.sources import Cookbook
from consoled.daemon.settings.trials import Trials


def settings_subjects(context: Context, components: Subjects, library: FontLookup) -> list[object]:
    """The components behind the Settings interface."""
    live = Live(context, components)
    trials = Trials(context, live)
    wanted = Wanted(context, Cookbook(components.keymaps, library), live)
    Upkeep(context, components, library, live, wanted)
    return [trials, Settings(context, live, wanted, trials)]
