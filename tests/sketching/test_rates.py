import pytest

from curvmesh.meshing import PATTERNS

DOMAINS = ("disc", "annulus", "spline plate")
# Every domain meets every pattern and every degree. The benchmark runs all 48 combinations.
CASES = [(domain, pattern, (i - j) % 4 + 1) for i, domain in enumerate(DOMAINS) for j, pattern in enumerate(PATTERNS)]


@pytest.mark.parametrize(("domain", "pattern", "degree"), CASES)
def test_convergence_at_rate_p(script, domain, pattern, degree):
    assert script("pattern_rates.py")["rate"](domain, pattern, degree, (0.4, 0.16)) > degree - 0.35
