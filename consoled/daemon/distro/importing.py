"""Taking over what systemd and console-setup are told under /etc."""

from pathlib import Path

from consoled.daemon.settings.sources import Cookbook
from consoled.daemon.stored.config import Config, DisplaySection, KeyboardSection
from consoled.daemon.stored.values import NO_VALUES
from consoled.formats.system_settings import read_system_settings
from consoled.model.errors import ConsoleError
from consoled.model.keymap import Layout
from consoled.model.settings import Setting


def imported_values(
    cookbook: Cookbook, root: Path = Path("/")
) -> tuple[dict[Setting, object], list[str]]:
    """The values that those files ask for, and a line for all that is not taken. For a thread."""
    found = read_system_settings(root)
    layout = (found.layout or Layout(""))._asdict()
    config = Config.model_construct(
        keyboard=KeyboardSection.model_construct(keymap=list(found.keymaps), **layout),
        display=DisplaySection.model_construct(
            font=found.font,
            scale=found.font_scale,
            unicode_map=found.unicode_map,
            screen_map=found.screen_map,
        ),
    )
    values, skipped = {}, list(found.skipped)
    if found.font_scale != 1 and not found.font:
        skipped.append("FONT_SCALE: there is no font to enlarge")
    for setting, recipe in cookbook.recipes(config, NO_VALUES).items():
        try:
            values[setting] = recipe.make()
        except ConsoleError as error:
            skipped.append(f"{setting}: {error}")
    return values, skipped
