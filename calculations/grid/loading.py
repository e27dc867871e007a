"""Model files, read by pypowsybl and merged into one grid: CGMES 2.4.15 and 3.0, UCTE-DEF and XIIDM."""

import io
import logging
import os
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from calculations.errors import InputError
from calculations.grid.extraction import extract
from calculations.grid.model import Grid
from calculations.grid.zones import with_zones
from calculations.text import decode, wide_encoding
from calculations.zips import MIB, gunzip, is_gzip, is_zip, unzip

MAX_FILE = 200 * MIB
MAX_UNPACKED = 1024 * MIB
MAX_NESTING = 3

# Some assembled models name their modelling authorities in ways that pypowsybl cannot tell apart.
_AS_ONE = {"iidm.import.cgmes.cgm-with-subnetworks": "false"}
_NETWORK_ID = re.compile(rb"""<(?:\w+:)?network\b[^>]*?\sid=["']""")
_DECLARED = re.compile(rb"""(<\?xml[^>]*encoding\s*=\s*["'])([\w.-]{1,40})""")
_HEAD = 16_384
_WHOLE = ("xiidm", "uct")
_FORMATS = "Give CGMES 2.4.15 or 3.0 (a zip), UCTE-DEF or XIIDM."


class ModelFile(NamedTuple):
    name: str
    data: bytes


class _Part(NamedTuple):
    """One document of a model. Its kind is xiidm, uct, or for CGMES equipment, boundary or state."""

    kind: str
    data: bytes


def powsybl() -> Any:
    """pypowsybl, with its log silenced: that would copy parts of a confidential model into ours."""
    logger = logging.getLogger("powsybl")
    if not logger.handlers:
        logger.addHandler(logging.NullHandler())
        logger.setLevel(logging.CRITICAL)
    # Its Java heap otherwise takes a share of the machine's memory for short-lived objects, whatever the model.
    os.environ.setdefault("GRAALVM_OPTIONS", "-Xmn192m")
    import pypowsybl

    return pypowsybl


def read_file(path: Path | str, limit: int = MAX_FILE) -> ModelFile:
    try:
        with Path(path).open("rb") as file:
            data = b"" if (large := Path(path).stat().st_size > limit) else file.read(limit + 1)
    except OSError as error:
        raise InputError(f"the file cannot be read ({error.strerror}).", place=str(path), code="file") from None
    if large or len(data) > limit:
        raise InputError(f"the file is larger than {limit // MIB} MiB.", place=str(path), code="too_large")
    return ModelFile(str(path), data)


def load_grid(
    files: Iterable[ModelFile | Path | str],
    *,
    zones: Mapping[str, str] | None = None,
    wanted: Iterable[str] = (),
    partial: bool = False,
    max_unpacked: int = MAX_UNPACKED,
) -> Grid:
    """Read models and merge them into one.

    `zones` maps voltage levels, substations, areas or countries to zones. Without it the zones are the countries, or
    the model's areas where it has no countries or only the areas hold every `wanted` zone. A `partial` model need
    not have all that the mapping names.
    """
    given = [file if isinstance(file, ModelFile) else read_file(file) for file in files]
    models = _models(given, max_unpacked)
    networks = [_import(number, *model) for number, model in enumerate(models)]
    network = networks[0]
    try:
        if len(networks) > 1:
            network.merge(networks[1:])
        parts = list(dict.fromkeys(part for _, own in models for part in own))
        if not any(part.kind in _WHOLE for part in parts) and _is_badly_joined(network):
            with suppress(InputError):
                network = _import(0, _names(given), parts, as_one=True)
        return with_zones(extract(network), zones or {}, set(wanted), partial=partial)
    except powsybl().PyPowsyblError as error:
        cause = "the models cannot be merged; give each area once" if len(networks) > 1 else "the model is incomplete"
        raise InputError(f"{cause} ({_brief(error)}).", place=_names(given), code="model") from None
    except InputError as error:
        raise error.within(_names(given)) from None


def _is_badly_joined(network: Any) -> bool:
    """Whether merging has missed boundary points, at which the models do meet when they are read as one.

    A bus-branch and a node-breaker model call one point TN_X and X. Where three lines meet, two are paired at random.
    """
    halves = network.get_boundary_lines(attributes=["pairing_key", "paired"])
    loose = [key for key in halves.pairing_key[~halves.paired].tolist() if key]
    crowded = set(loose) & set(halves.pairing_key[halves.paired].tolist())
    return bool(crowded) or any(one != other and one.endswith(other) for one in loose for other in loose)


def from_network(network: Any, *, zones: Mapping[str, str] | None = None, wanted: Iterable[str] = ()) -> Grid:
    """The grid of a pypowsybl network."""
    return with_zones(extract(network), zones or {}, set(wanted))


def is_boundary_set(file: ModelFile) -> bool:
    return all(part.kind == "boundary" for part in _parts(file))


def _models(files: Sequence[ModelFile], max_unpacked: int) -> list[tuple[str, list[_Part]]]:
    """The documents of each individual model. A boundary set that comes by itself serves all that have none."""
    unpacked = [(file, _parts(file, max_unpacked)) for file in files]
    alone = [(file.name, [part]) for file, parts in unpacked for part in parts if part.kind in _WHOLE]
    cgmes = [(file, [part for part in parts if part.kind not in _WHOLE]) for file, parts in unpacked]
    kinds = [{part.kind for part in parts} for _, parts in cgmes]
    boundary = list(dict.fromkeys(part for _, parts in cgmes for part in parts if part.kind == "boundary"))
    if any("equipment" in own for own in kinds):
        if any("state" in own and "equipment" not in own for own in kinds):  # a file for each profile
            return [*alone, (_names(files), list(dict.fromkeys(part for _, parts in cgmes for part in parts)))]
        return alone + [
            (file.name, parts if "boundary" in own else parts + boundary)
            for (file, parts), own in zip(cgmes, kinds, strict=True)
            if "equipment" in own
        ]
    if not alone:
        found = "only a boundary set" if set().union(*kinds) == {"boundary"} else "no equipment (EQ) profile"
        raise InputError(
            f"there is {found}, so this is no grid model. Add the model.", place=_names(files), code="model"
        )
    return alone


def _parts(file: ModelFile, max_unpacked: int = MAX_UNPACKED) -> list[_Part]:
    try:
        if len(file.data) > MAX_FILE:
            raise InputError(f"the file is larger than {MAX_FILE // MIB} MiB.", code="too_large")
        parts = [part for data in _unpack(file.data, [max_unpacked], MAX_NESTING) if (part := _recognise(data))]
        if not parts:
            raise InputError(f"this is not a grid model. {_FORMATS}", code="format")
    except InputError as error:
        raise error.within(file.name) from None
    return parts


def _unpack(data: bytes, allowance: list[int], depth: int) -> Iterator[bytes]:
    """Every plain file inside. Archives within archives draw on one allowance, of bytes and of a MiB for each."""
    if not (is_zip(data) or is_gzip(data)):
        yield data
        return
    allowance[0] -= MIB
    if depth == 0 or allowance[0] <= 0:
        raise InputError("it holds too many archives within archives. Pack the model once.", code="too_large")
    if is_zip(data):
        members = [member.data for member in unzip(data, max_bytes=allowance[0])]
    else:
        members = [gunzip(data, max_bytes=allowance[0])]
    allowance[0] -= sum(map(len, members))
    for member in members:
        yield from _unpack(member, allowance, depth - 1)


def _recognise(data: bytes) -> _Part | None:
    """A document is known by its content, whatever it is called."""
    if wide_encoding(data):
        data = decode(data).text.encode("utf-8", "replace")
    data = data.removeprefix(b"\xef\xbb\xbf").lstrip()
    head = data[:_HEAD]
    if head.startswith((b"##C", b"##N")):
        return _Part("uct", data)
    if not head.startswith(b"<"):
        return None
    if b"<!DOCTYPE" in data or b"<!ENTITY" in data:
        raise InputError("the document declares a DOCTYPE or entities, which are not accepted.", code="format")
    data = _in_utf8(data)
    if re.search(rb"<(\w+:)?network\b", head) and b"/schema/iidm/" in head:
        return _Part("xiidm", data)
    profiles = _header(data, b"profile")
    if b"Boundary" in profiles:
        return _Part("boundary", data)
    if b"EquipmentCore" in profiles or b"CoreEquipment" in profiles:
        return _Part("equipment", data)
    return _Part("state", data) if profiles else None


def _in_utf8(document: bytes) -> bytes:
    """pypowsybl passes over a document that declares a code page, and then takes its set-points as 0."""
    declared = _DECLARED.match(document)
    if not declared or declared[2].upper() == b"UTF-8":
        return document
    try:
        document.decode("utf-8")  # editors save as UTF-8 and leave the old declaration
    except UnicodeDecodeError:
        try:
            document = document.decode(declared[2].decode()).encode()
        except (LookupError, ValueError):
            cause = f"the document is not in {declared[2].decode()}, as it declares. Save it as UTF-8."
            raise InputError(cause, code="format") from None
    return _DECLARED.sub(rb"\1UTF-8", document, count=1)


def _import(serial: int, name: str, parts: list[_Part], *, as_one: bool = False) -> Any:
    """Networks that are to be merged need different ids, which `serial` gives them."""
    packed = io.BytesIO()
    if cgmes := parts[0].kind not in _WHOLE:
        _require_set_points(name, parts)
    with zipfile.ZipFile(packed, "w") as archive:
        for number, part in enumerate(parts):
            # pypowsybl tells a boundary set by its file name.
            label = f"model_{number}_{'EQ_BD' if part.kind == 'boundary' else 'part'}.xml"
            renamed = serial and part.kind == "xiidm"
            data = _NETWORK_ID.sub(rb"\g<0>%d-" % serial, part.data, count=1) if renamed else part.data
            archive.writestr(label if cgmes else f"model{serial}.{part.kind}", data)
    if cgmes and not as_one:
        with suppress(powsybl().PyPowsyblError):
            return powsybl().network.load_from_binary_buffer(packed)
    try:
        return powsybl().network.load_from_binary_buffer(packed, _AS_ONE if cgmes else {})
    except powsybl().PyPowsyblError as error:
        if cgmes and not any(part.kind == "boundary" for part in parts):
            cause = f"the model cannot be read without its boundary set. Add the EQ_BD profile ({_brief(error)})."
            raise InputError(cause, place=name, code="boundary") from None
        raise InputError(f"the model cannot be read ({_brief(error)}). {_FORMATS}", place=name, code="model") from None


def _require_set_points(name: str, parts: list[_Part]) -> None:
    """pypowsybl would take them as 0 where there are none, and mix those of several hours."""
    times: dict[bytes, set[bytes]] = {}
    for part in parts:
        if b"SteadyStateHypothesis" in _header(part.data, b"profile"):
            times.setdefault(_header(part.data, b"modelingAuthoritySet"), set()).add(
                _header(part.data, b"scenarioTime")
            )
    if not times:
        raise InputError("the model has no set-points. Add its SSH profile.", place=name, code="model")
    if (most := max(map(len, times.values()))) > 1:
        cause = f"the model has set-points for {most} different times. Give each hour as a model of its own."
        raise InputError(cause, place=name, code="model")


def _header(data: bytes, field: bytes) -> bytes:
    """Every value of a field in a CGMES document's header."""
    return b" ".join(value.strip() for value in re.findall(rb"Model\.%s>([^<]+)</" % field, data[:_HEAD]))


def _names(files: Sequence[ModelFile]) -> str:
    return ", ".join(file.name for file in files)


def _brief(error: Exception) -> str:
    return " ".join(re.sub(r"\b(?:[a-z]+\.)+[A-Z]\w*Exception: ", "", str(error)).split())[:200].rstrip(".")
