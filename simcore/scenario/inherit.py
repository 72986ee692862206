"""From a scenario as typed to one in which each spacecraft and site has all of its tables."""

from collections.abc import Sequence
from typing import Any

from simcore.scenario.base import choice
from simcore.scenario.schema import DEFAULTS, inherited_by, table_names
from simcore.scenario.spacecraft import Constellation

Document = dict[str, Any]

# By table and key: other ways to say the same thing, which give way when the key is overridden.
_RIVALS = {
    ("load", "preset"): ("path", "power_w", "duty"),
    ("load", "path"): ("preset", "power_w", "duty", "period_h", "idle_w"),
    ("load", "power_w"): ("path",),
    ("receiver", "preset"): ("efficiency",),
    ("sites", "preset"): ("lat_deg", "lon_deg", "traverse", "traverse_step_m"),
    ("sites", "traverse"): ("preset", "lat_deg", "lon_deg"),
    ("sites", "lat_deg"): ("preset", "traverse", "traverse_step_m"),
    ("sites", "lon_deg"): ("preset", "traverse", "traverse_step_m"),
    ("sites", "dem"): ("horizon", "ground_m"),
    ("sites", "horizon"): ("dem",),
    ("orbit", "mean_anomaly_deg"): ("true_anomaly_deg",),
    ("orbit", "true_anomaly_deg"): ("mean_anomaly_deg",),
}
# Likewise, keys that describe one choice, and go when another is made.
_DETAILS = {
    ("receiver", "kind"): ("concentration", "engine"),
    ("receiver", "mount"): ("tilt_deg", "azimuth_deg"),
    ("solar", "mount"): ("tilt_deg", "azimuth_deg"),
}


def displaced(name: str, table: Document, key: str, value: Any) -> tuple[str, ...]:
    """The keys of the table `name` that no longer hold once `key` is given `value`."""
    if key in table and choice(str(table[key])) == choice(str(value)):
        return ()
    return _RIVALS.get((name, key), ()) + (_DETAILS.get((name, key), ()) if key in table else ())


def merged(default: Any, own: Any, name: str = "") -> Any:
    """`own` laid over `default`, key by key at every depth; `false` removes a table."""
    if not isinstance(own, dict):
        return own
    result = dict(default) if isinstance(default, dict) else {}
    for old in [old for key, value in own.items() for old in displaced(name, result, key, value)]:
        result.pop(old, None)
    for key, value in own.items():
        if value is False and key in table_names():
            result.pop(key, None)
        else:
            result[key] = merged(result.get(key), value, key)
    return result


def heirs(document: Document, members: str) -> Any:
    """A list's members with the top-level tables merged in. What is no list is left to fail."""
    listed = document.get(members, [])
    default = merged({}, {key: document[key] for key in inherited_by(members) if key in document})
    return [merged(default, member) for member in listed] if isinstance(listed, list) else listed


def resolve(document: Document, constellations: Sequence[Constellation]) -> Document:
    """The document with no top-level hardware, and each constellation's members spelt out.

    A `[[spacecraft]]` with a member's name and no `kind` of orbit changes that member.
    """
    resolved = merged({}, {key: document[key] for key in document if key not in DEFAULTS})
    resolved |= {key: heirs(document, key) for key in ("spacecraft", "sites")}
    resolved["constellations"] = list(constellations)
    if not isinstance(resolved["spacecraft"], list):
        return dict(resolved)
    members = []
    for pattern, tables in zip(constellations, heirs(document, "constellations"), strict=True):
        hardware = {key: tables[key] for key in inherited_by("spacecraft") if key in tables}
        for name, orbit in zip(pattern.member_names(), pattern.member_orbits(), strict=True):
            members.append({"name": name, "orbit": orbit, **hardware})
    names, singles = [member["name"] for member in members], []
    for own, whole in zip(document.get("spacecraft", []), resolved["spacecraft"], strict=True):
        if isinstance(own, dict) and own.get("name") in names and not _has_own_orbit(own):
            at = names.index(own["name"])
            members[at] = merged(members[at], own)
        else:
            singles.append(whole)
    return dict(resolved) | {"spacecraft": singles + members}


def _has_own_orbit(craft: Document) -> bool:
    return isinstance(craft.get("orbit"), dict) and "kind" in craft["orbit"]
