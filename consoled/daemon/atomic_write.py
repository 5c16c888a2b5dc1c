"""Writing a file whole or not at all."""

import os
from pathlib import Path


def replace_file(path: Path, data: bytes, *, durable: bool = False, public: bool = False) -> None:
    """Give `path` this content, for root alone. `durable` makes it survive a power cut too.

    A `public` file keeps its owner, mode and attributes, or if it is new is for all to read.
    """
    draft = path.with_name(f".{path.name}.new")
    try:
        with open(draft, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            if public:
                _take_after(draft, path)
            file.write(data)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise OSError(error.errno, error.strerror, f"writing {path}") from None
    if durable:
        folder = os.open(path.parent, os.O_RDONLY | os.O_DIRECTORY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _take_after(draft: Path, original: Path) -> None:
    import shutil  # Slow to import, and only an export needs it.

    if not original.exists():
        return draft.chmod(0o644)
    status = original.stat()
    os.chown(draft, status.st_uid, status.st_gid)
    shutil.copystat(original, draft)
    return os.utime(draft)
