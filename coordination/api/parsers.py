"""JSON within limits, with its numbers kept exact."""

import json
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from typing import IO, Any, NoReturn

from rest_framework.parsers import BaseParser

from calculations.errors import InputError

MAX_BYTES = 2 * 1024 * 1024
MAX_DEPTH = 16


class ExactJSONParser(BaseParser):
    media_type = "application/json"

    def parse(
        self, stream: IO[Any], media_type: str | None = None, parser_context: Mapping[str, Any] | None = None
    ) -> Any:
        body = stream.read(MAX_BYTES + 1)
        if len(body) > MAX_BYTES:
            raise InputError(f"A JSON body may have {MAX_BYTES // 2**20} MiB. Send it in parts.", code="too-large")
        try:
            data = json.loads(body, parse_float=Decimal, parse_constant=_no_constant, object_pairs_hook=_each_key_once)
        except json.JSONDecodeError as error:
            place = f"line {error.lineno}, column {error.colno}"
            raise InputError(f"this is not JSON ({error.msg}).", place=place, code="malformed") from None
        except RecursionError:
            raise _too_deep() from None
        except (ValueError, InvalidOperation):
            raise InputError("Send JSON in UTF-8, with numbers of ordinary size.", code="malformed") from None
        _check_depth(data)
        return data


def _no_constant(word: str) -> NoReturn:
    raise InputError(f"{word} is not a number in JSON. Give null for a missing value.", code="malformed")


def _each_key_once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"The key {key[:40]!a} stands twice in one object. Keep one.", code="malformed")
        found[key] = value
    return found


def _too_deep() -> InputError:
    return InputError(f"JSON may be nested {MAX_DEPTH} levels deep.", code="malformed")


def _check_depth(data: Any) -> None:
    level = [data]
    for _ in range(MAX_DEPTH + 1):
        containers = [each for each in level if isinstance(each, dict | list)]
        if not containers:
            return
        level = [child for each in containers for child in (each.values() if isinstance(each, dict) else each)]
    raise _too_deep()
