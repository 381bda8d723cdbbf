"""The design of a 12-day season of 600 fish, as keywords of the simulator."""

SEASON = {
    "N": (280, 320),
    "arrivals": [3, 2, 4, 5, 4, 3, 2, 1],
    "capture_days": [1, 2, 4, 5, 7],
    "p": 0.25,
    "move": [[0.3], [0.2]],
    "phi": 0.8,
    "snorkel_days": {3: "high", 5: "low", 6: "high", 8: "medium", 9: "high", 11: "low"},
    "efficiency": {"low": 0.3, "medium": 0.45, "high": 0.55},
    "day_sd": 0.3,
    "miscount": 0.1,
    "carcass_days": [6, 9, 12],
    "recovery": 0.25,
    "flush": 0.3,
    "radio": (15, 15),
    "removals": {4: (10, 10)},
}
