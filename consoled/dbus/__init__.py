"""D-Bus itself, which knows nothing of consoles: messages, and a connection to a bus."""
