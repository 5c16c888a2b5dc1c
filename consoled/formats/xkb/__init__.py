"""XKB layouts, compiled by libxkbcommon and fitted to the kernel's tables."""
