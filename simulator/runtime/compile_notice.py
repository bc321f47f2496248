"""Tell the user why there is a wait: once, however many kernels and workers compile."""

import logging
from functools import cache

log = logging.getLogger("aoi_adversary")

CACHED = (
    "Compiling the kernels that are not cached yet, which takes up to a minute. "
    "This happens once for each kernel."
)
UNCACHED = (
    "Compiling the kernels, which takes up to a minute. No cache folder can be written, so every "
    "run does this; set NUMBA_CACHE_DIR to a folder of your own."
)
NOTICES = (CACHED, UNCACHED)


@cache
def announce(notice: str) -> None:
    log.info(notice)
