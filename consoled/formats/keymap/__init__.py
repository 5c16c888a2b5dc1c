"""keymaps(5), the language of loadkeys and dumpkeys. docs/reference/keymaps.md describes it."""
