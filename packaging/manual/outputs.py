"""Every file that is generated, by its path."""

from pathlib import Path

from consoled.dbus.server.standard import as_xml
from manual import bus_page, command_page, completion, config_page, daemon_page, library_page
from manual.markdown import markdown
from manual.offers import offers
from manual.roff import roff

CHECKOUT = Path(__file__).resolve().parents[2]


def repository_files() -> dict[str, str]:
    """Those kept in the repository."""
    return {
        "docs/reference/consolectl.md": markdown(command_page.page()),
        "docs/reference/dbus-api.md": markdown(bus_page.page()),
        "docs/reference/library-reference.md": markdown(library_page.page()),
    }


def shared_files() -> dict[str, str]:
    """Those installed below /usr/share."""
    pages = command_page.page(), daemon_page.page(), config_page.page(), bus_page.page()
    places = offers()
    return {
        **{f"man/man{page.section}/{page.name}.{page.section}": roff(page) for page in pages},
        **{f"dbus-1/interfaces/{one.name}.xml": as_xml([one]) for one in bus_page.INTERFACES},
        "bash-completion/completions/consolectl": completion.script("bash", places),
        "zsh/site-functions/_consolectl": completion.script("zsh", places),
        "fish/vendor_completions.d/consolectl.fish": completion.script("fish", places),
    }
