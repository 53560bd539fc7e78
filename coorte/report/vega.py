"""Vega and Vega-Lite as one script. Bundling takes seconds, so the user's cache keeps a copy."""

import gzip
import zlib
from contextlib import suppress
from importlib.metadata import version
from typing import Any

from platformdirs import user_cache_path

from coorte.whole_file import whole_file
from engine.core.errors import CoorteError


def vega_script() -> str:
    """A copy that fails gzip's checksum is made again. No cache is needed."""
    path = user_cache_path("coorte", appauthor=False) / f"vega-{version('vl-convert-python')}.js.gz"
    with suppress(OSError, EOFError, zlib.error):
        if script := gzip.decompress(path.read_bytes()).decode():
            return script
    script = _bundled()
    with suppress(OSError, CoorteError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with whole_file(path) as draft:
            draft.write_bytes(gzip.compress(script.encode(), compresslevel=1))
    return script


def _bundled() -> str:
    import vl_convert

    # vl-convert's type stub makes the snippet obligatory, but it is not.
    bundle: Any = vl_convert.javascript_bundle
    return str(bundle())
