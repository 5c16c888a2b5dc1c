"""Initramfs images, and what the keys will type at their passphrase prompt."""
