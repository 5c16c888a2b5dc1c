"""What the kernel holds of a font and a keymap. Commands check these without loading either."""

MAX_GLYPHS = 512
MAX_WIDTH = 64
MAX_HEIGHT = 128

KEYS_PER_TABLE = 256
MAX_TABLES = 256
MAX_STRINGS = 256
