"""Which mzone this is."""

import hashlib
from functools import cache
from pathlib import Path

import mzone


@cache
def build_name() -> str:
    """The version and a digest of the source, since checkouts of one version can differ."""
    root, digest = Path(mzone.__file__).parent, hashlib.sha256()
    source = (path for path in root.rglob("*") if path.suffix in (".py", ".html", ".css", ".js"))
    for name in sorted(path.relative_to(root).as_posix() for path in source):
        digest.update((root / name).read_bytes().replace(b"\r\n", b"\n"))
    return f"{mzone.__version__} (source {digest.hexdigest()[:12]})"
