"""A study with names that could be taken for markup, a rare group and an empty one."""

MATHEMATICS = r"_$x^2$ costs $\frac{"
MARKUP = "<script>alert(1)</script>&amp; {{ 7 * 7 }}"
LONG = "a long name " * 5 + "W" * 40

AWKWARD = {
    "model": "us-1995",
    "policies": [
        {"name": "no", "policy": "fcft"},
        {"name": MATHEMATICS, "policy": "prognostic-index"},
        {"name": MARKUP, "policy": "unos-1995"},
        {"name": LONG, "policy": "fcft"},
    ],
    "years": 6,
    "replicates": 6,
    "sharing": "none",
    "candidates": {"initial": 100, "blood_type": {"O": 0.6, "A": 0.399, "B": 0.001}},
    "costs": {"waitlist_year": 50000, "transplant": 100000, "graft_year": 10000},
}
