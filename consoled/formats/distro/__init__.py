"""The system's own console settings: vconsole.conf, console-setup's files, the kernel's line."""
