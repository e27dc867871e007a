"""Poland's allocation constraints (5.3 and Appendix 1). They limit its net position, not a border."""

from decimal import Decimal

from calculations.rulebooks.calculation import Results
from calculations.rulebooks.sources import Sources
from calculations.rulebooks.terms import WHOLE, all_of, any_known, formula, where
from calculations.table import Key

APPENDIX = "Baltic CCM Appendix 1"


@formula("EXPORT_LIMIT", f"{APPENDIX} (1)", "P_CD − (P_NA + P_ER) + P_NCD − (P_L + P_UP_RES)", step=WHOLE)
def export_limit(cd: Decimal, na: Decimal, er: Decimal, ncd: Decimal, load: Decimal, up: Decimal) -> Decimal:
    return cd - (na + er) + ncd - (load + up)


@formula(
    "IMPORT_LIMIT",
    f"{APPENDIX} (2)",
    "P_L − P_DOWN_RES − P_CD_MIN − P_NCD",
    step=WHOLE,
    note="The text prints a plus before P_CD_MIN. Its Figure 2 needs a minus: must-run units leave less to import.",
)
def import_limit(load: Decimal, down: Decimal, cd_min: Decimal, ncd: Decimal) -> Decimal:
    return load - down - cd_min - ncd


@formula("Applies", APPENDIX, "1 if the limit is below the capacity of all Polish interconnections, else 0")
def applies(limit: Decimal, capacity: Decimal) -> Decimal:
    return Decimal(limit < capacity)


LIMITS = {
    "EXPORT": (export_limit, ("P_CD", "P_NA", "P_ER", "P_NCD", "P_L", "P_UP_RES")),
    "IMPORT": (import_limit, ("P_L", "P_DOWN_RES", "P_CD_MIN", "P_NCD")),
}


def add_limits(sources: Sources, results: Results) -> None:
    for way, (limit_of, quantities) in LIMITS.items():
        name = f"{way}_LIMIT"
        parts = [sources.get(quantity, "PL") for quantity in quantities]
        calculated, given = limit_of(*parts), sources.get(name, "PL")
        # With no part of the balance given, it is the limit itself that is asked for.
        limit = where(
            any_known(*parts),
            all_of(name, APPENDIX, calculated, given, step=WHOLE),
            all_of(name, APPENDIX, given, step=WHOLE),
        )
        results.constraints[Key(name, "PL")] = limit
        results.used[Key(f"{name}_APPLIES", "PL")] = applies(limit, sources.get(f"{way}_CAPACITY", "PL"))
