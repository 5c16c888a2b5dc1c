"""For the host's tests and the guest's."""

import random
import typing

# Tests use the whole of dbus-next as a witness. It imports this name, which Python 3.15 lacks.
vars(typing).setdefault("no_type_check_decorator", lambda decorator: decorator)


def pytest_addoption(parser):
    parser.addoption("--shuffle", metavar="SEED", help="shuffle the files, and the tests of each")


def pytest_collection_modifyitems(config, items):
    def place(name):
        return random.Random(f"{seed} {name}").random()

    if seed := config.getoption("shuffle"):
        items.sort(key=lambda item: (place(item.nodeid.partition("::")[0]), place(item.nodeid)))
