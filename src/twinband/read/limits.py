"""Limits far above any real radar, so that a damaged header cannot exhaust memory."""

from twinband.errors import InputError

MAX_BYTES = 1 << 30
MAX_SWEEPS = 1_000
MAX_RAYS = 100_000
MAX_GATES = 20_000
MAX_SWEEP_VALUES = 50_000_000
MAX_READ_VALUES = 400_000_000
MAX_LEVEL2_RECORDS = 1_000


def check_limit(count: float, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"has {count:,.0f} {what}, over the limit of {limit:,}.")


def check_shape(n_rays: int, n_gates: int) -> None:
    check_limit(n_rays, MAX_RAYS, "rays")
    check_limit(n_gates, MAX_GATES, "gates in a ray")
    check_limit(int(n_rays) * int(n_gates), MAX_SWEEP_VALUES, "gates in a sweep")


def check_unpacked_size(n_bytes: int) -> None:
    if n_bytes > MAX_BYTES:
        raise InputError(f"unpacks to more than the limit of {MAX_BYTES / 2**20:,.0f} MiB.")
