"""Reading an explanation: the tree of terms behind one value.

Every term has a `name`, a `value` (text, or None where it is unknown) and a `kind`:

- `formula`: with `formula`, `terms`, and usually `section` and `raw`, the value before rounding;
- `input`: with `quantity`, `area`, `party` and `unit`, and a `period` where it was read over many MTUs;
- `parameter`: with `section`, `unit` and `since`;
- `stated`: a value that the text states, with `section`.

Any may have a `note`, a `fallback` (its `kind` and `basis`), and `binding` where it sets a minimum or maximum.
"""

from collections.abc import Iterator

from calculations.rulebooks.terms import Explanation


def flatten(term: Explanation, depth: int = 0) -> Iterator[tuple[int, Explanation]]:
    """Every term with its depth, each before those that it is made of."""
    yield depth, term
    for part in term.get("terms", ()):
        yield from flatten(part, depth + 1)


def leaves(term: Explanation) -> list[Explanation]:
    """The inputs, parameters and stated values behind a value, each once."""
    found = (part for _, part in flatten(term) if part["kind"] != "formula")
    return list({(part["name"], part["value"]): part for part in found}.values())


def limiting_terms(term: Explanation) -> list[str]:
    """The names of the terms that set the value where there was a choice, from the outermost choice inwards."""
    parts = term.get("terms", ())
    binding = [part for part in parts if part.get("binding")]
    names = [part["name"] for part in binding] + [name for part in binding or parts for name in limiting_terms(part)]
    return list(dict.fromkeys(names))


def in_words(term: Explanation) -> str:
    """One term in a line, without those that it is made of."""
    value = term["value"] or ("several values" if "period" in term else "unknown")
    words = f"{term['name']} = " + (f"{term['formula']} = {value}" if term.get("formula") else value)
    if term.get("raw") not in (None, term["value"]):
        words += f" (raw {term['raw']})"
    if "period" in term:
        words += f" over {term['period']}"
    if "section" in term:
        words += f" [{term['section']}]"
    if "fallback" in term:
        words += f" Fallback: {term['fallback']['basis']}"
    elif "note" in term and term["kind"] != "parameter":
        words += f" {term['note']}"
    return words
