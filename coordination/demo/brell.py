"""A small model of the BRELL loop as it was before 2025.

It is illustrative. The places and the shape of the ring are real; lengths are rough, and loads and output are made up.
"""

from typing import Any

from calculations.grid.sketch import Line, Station, sketch

STATIONS = (
    Station("Narva", "EE", load=250, generation=1150, max_generation=2000),
    Station("Tallinn", "EE", load=450, generation=100, max_generation=400),
    Station("Tartu", "EE", load=250),
    Station("Valmiera", "LV", load=150),
    Station("Riga", "LV", load=850, generation=750, max_generation=1400),
    Station("Pļaviņas", "LV", load=50, generation=350, max_generation=1500),
    Station("Rēzekne", "LV", load=100),
    Station("Šiauliai", "LT", load=400, generation=350, max_generation=900),
    Station("Ignalina", "LT", load=150),
    Station("Vilnius", "LT", load=750, generation=650, max_generation=2000),
    Station("Sovetsk", "RU", load=550, generation=750, max_generation=1300),
    Station("Minsk", "BY", load=2600, generation=1700, max_generation=4000),
    Station("Polotsk", "BY", load=900, generation=1800, max_generation=3000),
    Station("Smolensk", "RU", load=5000, generation=4500, max_generation=9000),
    Station("St Petersburg", "RU", load=4000, generation=4700, max_generation=7000),
    Station("Pskov", "RU", load=350),
)

LINES = tuple(
    Line(f"{start}-{end}", start, end, km)
    for start, end, km in (
        # Where there were several circuits, the length is that of one line with their joint impedance.
        ("St Petersburg", "Narva", 80),
        ("St Petersburg", "Pskov", 270),
        ("Pskov", "Tartu", 140),
        ("Pskov", "Rēzekne", 170),
        ("Narva", "Tallinn", 100),
        ("Narva", "Tartu", 90),
        ("Tallinn", "Riga", 300),
        ("Tartu", "Valmiera", 70),
        ("Valmiera", "Riga", 60),
        ("Riga", "Pļaviņas", 50),
        ("Rēzekne", "Pļaviņas", 140),
        ("Riga", "Šiauliai", 70),
        ("Pļaviņas", "Ignalina", 110),
        ("Šiauliai", "Vilnius", 120),
        ("Šiauliai", "Sovetsk", 130),
        ("Vilnius", "Sovetsk", 110),
        ("Vilnius", "Ignalina", 90),
        ("Vilnius", "Minsk", 90),
        ("Ignalina", "Polotsk", 80),
        ("Minsk", "Polotsk", 90),
        ("Minsk", "Smolensk", 130),
        ("Polotsk", "Smolensk", 180),
        ("Smolensk", "St Petersburg", 160),
    )
)


def network() -> Any:
    return sketch(STATIONS, LINES, "Illustrative BRELL loop")
