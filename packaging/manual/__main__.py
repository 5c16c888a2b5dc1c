"""What packaging/generate runs."""

import sys
from pathlib import Path

from manual.outputs import CHECKOUT, repository_files, shared_files

folder, files = (
    (Path(sys.argv[1]), shared_files()) if sys.argv[1:] else (CHECKOUT, repository_files())
)
for name, text in files.items():
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    print(path)
