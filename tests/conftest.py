"""For the host's tests and the guest's."""

import typing

# Tests use the whole of dbus-next as a witness. It imports this name, which Python 3.15 lacks.
vars(typing).setdefault("no_type_check_decorator", lambda decorator: decorator)
