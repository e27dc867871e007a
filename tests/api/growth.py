"""The OpenAPI description only grows. `python -m tests.api.growth` adds what is new to the baseline."""

import json
import os
import sys
from pathlib import Path

BASELINE = Path(__file__).with_name("openapi.json")

_LOWER_BOUNDS = ("minimum", "minLength", "minItems")
_UPPER_BOUNDS = ("maximum", "maxLength", "maxItems")


def current():
    from coordination.api.schema import description

    return json.loads(json.dumps(description(), default=str))


def operations(description):
    return {
        f"{method.upper()} {path}": operation
        for path, methods in description["paths"].items()
        for method, operation in methods.items()
    }


def breaks(old, new):
    """Whatever in `new` could break a client that was written against `old`."""
    now = operations(new)
    for place, before in operations(old).items():
        if place not in now:
            yield f"{place} is gone"
        else:
            yield from _operation(resolved(before, old), resolved(now[place], new), place)


def resolved(node, description, within=()):
    if isinstance(node, list):
        return [resolved(each, description, within) for each in node]
    if not isinstance(node, dict):
        return node
    if reference := node.get("$ref"):
        _, _, kind, name = reference.split("/")
        target = {} if reference in within else description["components"][kind][name]
        return resolved(target, description, (*within, reference))
    whole = {key: resolved(value, description, within) for key, value in node.items()}
    return whole.pop("allOf")[0] | whole if len(whole.get("allOf", ())) == 1 else whole


def _operation(old, new, place):
    if old["operationId"] != new["operationId"]:
        yield f"{place} has another operationId"
    if any(scheme not in new.get("security", []) for scheme in old.get("security", [])):
        yield f"{place} lost a way to authenticate"
    yield from _schema(_parameters(old), _parameters(new), f"{place} parameters", sent=True)
    if new.get("requestBody", {}).get("required") and not old.get("requestBody", {}).get("required"):
        yield f"{place} now needs a body"
    yield from _content(old.get("requestBody", {}), new.get("requestBody", {}), f"{place} request", sent=True)
    for status, response in old["responses"].items():
        if status not in new["responses"]:
            yield f"{place} {status} is gone"
        else:
            yield from _content(response, new["responses"][status], f"{place} {status}", sent=False)


def _parameters(operation):
    named = {f"{each['name']} in {each['in']}": each for each in operation.get("parameters", [])}
    required = [name for name, each in named.items() if each.get("required")]
    return {"properties": {name: each["schema"] for name, each in named.items()}, "required": required}


def _content(old, new, place, sent):
    for media_type, content in old.get("content", {}).items():
        if media_type not in new.get("content", {}):
            yield f"{place} {media_type} is gone"
        else:
            yield from _schema(content.get("schema", {}), new["content"][media_type].get("schema", {}), place, sent)


def _schema(old, new, place, sent):
    """What a client sends may only be let in more widely. What it receives may only gain fields and choices."""
    yield from (f"{place} has another {word}" for word in _changed(old, new, sent))
    narrow, wide = (old, new) if sent else (new, old)
    if narrow.get("nullable") and not wide.get("nullable"):
        yield f"{place} {'no longer takes' if sent else 'may now be'} null"
    for name in set(wide.get("required", ())) - set(narrow.get("required", ())):
        yield f"{place}.{name} {'is now required' if sent else 'may now be absent'}"
    for name, schema in old.get("properties", {}).items():
        if name not in new.get("properties", {}):
            yield f"{place}.{name} is gone"
        else:
            yield from _schema(schema, new["properties"][name], f"{place}.{name}", sent)
    for inner in ("items", "additionalProperties"):
        if isinstance(old.get(inner), dict) and isinstance(new.get(inner), dict):
            yield from _schema(old[inner], new[inner], f"{place}[]", sent)


def _changed(old, new, sent):
    yield from (word for word in ("type", "format", "oneOf", "anyOf") if old.get(word) != new.get(word))
    if "enum" in new and (any(each not in new["enum"] for each in old["enum"]) if "enum" in old else sent):
        yield "choice"
    if sent:
        yield from (word for word in _LOWER_BOUNDS if word in new and new[word] > old.get(word, -float("inf")))
        yield from (word for word in _UPPER_BOUNDS if word in new and new[word] < old.get(word, float("inf")))
        if "pattern" in new and new["pattern"] != old.get("pattern"):
            yield "pattern"
        if "default" in old and new.get("default") != old["default"]:
            yield "default"


def main():
    import django

    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    new = current()
    if BASELINE.exists() and (found := list(breaks(json.loads(BASELINE.read_text()), new))):
        sys.exit("\n".join(["The baseline stays as it is, since clients would break:", *found]))
    BASELINE.write_text(_by_line(new))


def _by_line(description):
    """A line for each path and component, which keeps the file short and its differences readable."""

    def spread(node, depth):
        if depth == 0 or not isinstance(node, dict):
            return json.dumps(node, sort_keys=True)
        inner = (f"{json.dumps(key)}: {spread(node[key], depth - 1 + (key == 'components'))}" for key in sorted(node))
        return "{\n" + ",\n".join(inner) + "\n}"

    return spread(description, 2) + "\n"


if __name__ == "__main__":
    main()
