"""The D-Bus connection, dispatch and introspection. Only this package imports dbus-next."""
