"""A small model of the Baltic 330 kV grid.

It is illustrative. The substations and the corridors between them follow public grid maps, simplified; ratings,
loads and output are made up, so its TTCs are not the real ones.
"""

import math

from calculations.grid.sketch import Line, Station

STATIONS = (
    Station("Harku", "EE", 430, 520, 1100, position=(59.39, 24.57)),
    Station("Püssi", "EE", 110, 260, 900, position=(59.36, 27.04)),
    Station("Narva", "EE", 90, 380, 1300, position=(59.27, 27.90)),
    Station("Paide", "EE", 80, position=(58.88, 25.57)),
    Station("Sindi", "EE", 100, 90, 300, position=(58.41, 24.67)),
    Station("Kilingi-Nõmme", "EE", 20, position=(58.15, 24.96)),
    Station("Tartu", "EE", 170, 30, 100, position=(58.36, 26.68)),
    Station("Tsirguliina", "EE", 60, position=(57.86, 26.19)),
    Station("Valmiera", "LV", 100, position=(57.52, 25.43)),
    Station("Riga", "LV", 520, 480, 1100, position=(56.95, 24.15)),
    Station("Salaspils", "LV", 70, 150, 400, position=(56.82, 24.45)),
    Station("Pļaviņas", "LV", 40, 420, 1150, position=(56.58, 25.24)),
    Station("Līksna", "LV", 110, position=(55.99, 26.40)),
    Station("Viskaļi", "LV", 90, position=(56.62, 23.70)),
    Station("Ventspils", "LV", 50, 40, 150, position=(57.37, 21.62)),
    Station("Grobiņa", "LV", 70, 30, 100, position=(56.54, 21.17)),
    Station("Klaipėda", "LT", 200, 420, 1100, position=(55.70, 21.25)),
    Station("Telšiai", "LT", 110, 120, 400, position=(55.98, 22.25)),
    Station("Šiauliai", "LT", 140, position=(55.93, 23.32)),
    Station("Panevėžys", "LT", 140, 60, 200, position=(55.73, 24.36)),
    Station("Ignalina", "LT", 70, position=(55.60, 26.56)),
    Station("Kaunas", "LT", 330, 110, 300, position=(54.92, 23.90)),
    Station("Elektrėnai", "LT", 60, 520, 1900, position=(54.77, 24.65)),
    Station("Vilnius", "LT", 420, 110, 300, position=(54.66, 25.30)),
    Station("Alytus", "LT", 130, position=(54.40, 24.03)),
)

_CORRIDORS = """
    Harku Püssi 1500; Püssi Narva 2000; Narva Paide 1500; Narva Tartu 1400; Narva Tsirguliina 1400; Harku Paide 1500;
    Harku Sindi 1500; Paide Sindi 1400; Sindi Kilingi-Nõmme 1600; Tartu Kilingi-Nõmme 1400;
    Kilingi-Nõmme Riga 1250; Tartu Valmiera 1100; Tsirguliina Valmiera 1100;
    Valmiera Salaspils 1400; Valmiera Pļaviņas 1400; Riga Salaspils 2400; Salaspils Pļaviņas 1800; Pļaviņas Līksna 1400;
    Salaspils Viskaļi 1800; Riga Viskaļi 1600; Riga Ventspils 1400; Ventspils Grobiņa 1400; Viskaļi Grobiņa 1400;
    Grobiņa Klaipėda 1000; Viskaļi Šiauliai 1100; Pļaviņas Panevėžys 1100; Līksna Ignalina 1000;
    Klaipėda Telšiai 1600; Telšiai Šiauliai 1600; Klaipėda Kaunas 1400; Šiauliai Kaunas 1400; Panevėžys Elektrėnai 1400;
    Panevėžys Ignalina 1400; Ignalina Vilnius 1400; Kaunas Elektrėnai 2000; Elektrėnai Vilnius 2000;
    Elektrėnai Alytus 1400; Kaunas Alytus 1400
"""
"""Each line's two ends, and its rating in amperes."""

_DETOUR = 1.15


def _length(start: str, end: str) -> float:
    (north, east), (south, west) = (each.position or (0, 0) for each in STATIONS if each.name in (start, end))
    return round(111 * _DETOUR * math.hypot(north - south, (east - west) * math.cos(math.radians(north))))


LINES = tuple(
    Line(f"{start}–{end}", start, end, _length(start, end), float(amperes))
    for start, end, amperes in map(str.split, _CORRIDORS.split(";"))
)
