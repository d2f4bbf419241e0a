"""Round numbers: multiples of 1, 2 or 5 times a power of ten."""

from __future__ import annotations

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Grid:
    digit: int
    power: int

    @classmethod
    def at_least(cls, step: float) -> Grid:
        power = math.floor(math.log10(step))
        digit = next((digit for digit in (1, 2, 5) if digit * 10.0**power >= step), None)
        return cls(digit, power) if digit else cls(1, power + 1)

    @property
    def step(self) -> float:
        return self.line(1)

    @property
    def coarser(self) -> Grid:
        """A grid of every fourth or fifth line."""
        return Grid(5, self.power) if self.digit == 1 else Grid(self.digit // 2, self.power + 1)

    def line(self, index: int) -> float:
        """Exactly the number that one would type, which index * step is not."""
        return float(f"{index * self.digit}e{self.power}")

    def lines(self, low: float, high: float) -> list[float]:
        return [self.line(k) for k in range(math.ceil(low / self.step), math.floor(high / self.step) + 1)]

    def nearest(self, z: complex) -> complex:
        return complex(self.line(round(z.real / self.step)), self.line(round(z.imag / self.step)))

    def text(self, value: float) -> str:
        """The value, with as many digits as tell this grid's lines apart."""
        return f"{round(value, -self.power) + 0.0:.14g}".replace("-", "−")
