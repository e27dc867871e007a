"""Repeating a stored calculation from what it kept, and checking what it kept against the trail."""

from dataclasses import dataclass

from calculations.errors import InputError
from calculations.table import Values
from coordination.inputs.models import Supply
from coordination.inputs.supplying import content_digest as inputs_digest
from coordination.schedule.calculating import content_digest
from coordination.schedule.models import Calculation
from coordination.schedule.recipe import Recipe
from validation.records import load_values


@dataclass(frozen=True)
class Replay:
    recipe: Recipe
    values: Values
    findings: list[str]
    """Every way in which the replay departs from the record."""

    @property
    def identical(self) -> bool:
        return not self.findings


def replay(calculation: Calculation) -> Replay:
    round_ = calculation.round
    recipe = Recipe.from_record(round_, calculation.recipe)
    findings = _against_the_trail(calculation, recipe)
    if calculation.error:
        return Replay(recipe, {}, findings)
    try:
        values = recipe.computed.values
    except InputError as error:
        return Replay(recipe, {}, [*findings, f"The formulas now refuse these inputs. {error}"])
    kept = load_values(calculation.results, round_.axis)
    # A declared fallback may have set the capacities aside.
    for key in kept if calculation.declared else {**kept, **values}:
        if key not in kept or key not in values:
            findings.append(f"{key} is only in the {'record' if key in kept else 'replay'}.")
        elif differing := [at for at, (old, new) in enumerate(kept[key].pairs(values[key])) if old != new]:
            findings.append(f"{key} differs for {round_.axis.describe(differing)}.")
    return Replay(recipe, values, findings)


def _against_the_trail(calculation: Calculation, recipe: Recipe) -> list[str]:
    findings = []
    entries = calculation.round.entries.filter(action="round.calculated")
    recorded = [entry.data["digest"] for entry in entries if entry.data["calculation"] == calculation.pk]
    if recorded != [content_digest(calculation)]:
        findings.append("The stored calculation is not the one that the trail recorded.")
    if len(recipe.versions) != len(calculation.recipe["versions"]):
        findings.append("Some of the inputs that it read are no longer stored.")
    supplies = Supply.objects.filter(pk__in={version.supply_id for version in recipe.versions})
    for supply in supplies.select_related("entry").prefetch_related("versions"):
        if inputs_digest(supply.salt, supply.versions.all()) != supply.entry.data["digest"]:
            findings.append(f"The inputs of entry {supply.entry_id} are not those that the trail recorded.")
    return findings
