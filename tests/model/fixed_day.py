"""The fixed day's optima, from an independent prototype."""

# Settings, planning cost, losses, stations, and the rounding of the reference.
FIXED_DAY = [
    ({}, 2_545_724.7, 1_012_887.5, "1 13 17 54", 1e-6),
    ({"station_type": "ev"}, 2_569_607.8, 1_021_729.3, "21 29 42 65", 1e-6),
    ({"station_type": "pv-ess-ev"}, 2_937_465, 978_913, "1 13 17 54", 1e-5),
    ({"load_fluctuation": 0.3, "pv_fluctuation": 0.5}, 2_945_593.2, 1_398_920.5, "1 13 17 54", 1e-6),
    ({"travel_cost_per_km": 0.07475}, 2_428_690.1, 1_006_109.4, "1 2 26 65", 1e-6),
    ({"line_capacity_kva": 5000}, 2_560_334.6, 1_027_648.5, "1 13 29 54", 1e-5),
]
