"""Hardware profiles. The figures are estimates of orders of magnitude, not measurements."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Profile:
    """None is no limit. Field names are the keys of a profile in YAML."""

    work_per_second: float | None = None
    facts: int | None = None
    inbox: int | None = None
    bytes_per_second: float | None = None
    joules_per_work: float = 0.0
    joules_per_byte: float = 0.0
    battery_joules: float | None = None


UNLIMITED = Profile()

PROFILES = {
    "sensor": Profile(20_000, 128, 64, 12_500, 5e-6, 4e-6, 20_000),
    "pi-zero": Profile(50_000, 100_000, 1_000, 1_250_000, 1e-5, 2e-7),
    "pi-4": Profile(500_000, 1_000_000, 10_000, 6_000_000, 4e-6, 1e-7),
    "phone": Profile(1_000_000, 200_000, 5_000, 2_500_000, 2e-6, 3e-7, 50_000),
    "server": Profile(3_000_000, 20_000_000, 100_000, 120_000_000, 5e-6, 1e-8),
}
