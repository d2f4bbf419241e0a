"""Seeded damage to files."""

import copy
import math

ODD_VALUES = [
    *(None, True, 0, 1, -1, 2, 7, 10**9, 10**30, 10**400, 0.5, -0.0, 1e-320, 1e-90, 1e90, 1e308, math.inf, math.nan),
    *(
        "",
        " ",
        "default",
        "t",
        "9^9^9^9",
        "sin(1/t)",
        "arc",
        "spline",
        "parametric",
        "\ud800",
        [],
        {},
        [[]],
        [0, 0],
        ["a"],
    ),
    {"count": 1, "packed": "é"},
]


def mutated_json(document, rng):
    """A copy with one to three values replaced, removed, doubled, scaled or swapped."""
    document = copy.deepcopy(document)
    for _ in range(rng.integers(1, 4)):
        slots = list(_slots(document))
        (holder, key), (other, other_key) = (slots[k] for k in rng.integers(len(slots), size=2))
        action = rng.integers(6)
        if action == 0:
            del holder[key]
        elif action == 1 and isinstance(holder, list):
            holder.insert(key, copy.deepcopy(holder[key]))
        elif action == 2:
            holder[key] = copy.deepcopy(other[other_key])
        elif action == 3 and isinstance(holder[key], float):
            holder[key] *= float(rng.choice([-1, 1e-9, 1e9, 1 + 1e-9]))
        else:
            holder[key] = copy.deepcopy(ODD_VALUES[rng.integers(len(ODD_VALUES))])
    return document


def _slots(value):
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from _slots(value[key])
