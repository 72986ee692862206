"""The scenario with more or fewer spacecraft."""

from simcore.core.errors import InputError
from simcore.scenario.load import load_scenario
from simcore.scenario.model import Scenario, Spacecraft
from simcore.scenario.spacecraft import Constellation

_DEFAULT_MULTIPLES = (1, 2, 3, 4, 6)


def beaming(scenario: Scenario) -> list[Spacecraft]:
    """The spacecraft that are sized; the others are only there to be kept clear of."""
    return [craft for craft in scenario.spacecraft if craft.transmitter.beams]


def fleets(scenario: Scenario, counts: list[float] | None) -> dict[int, Scenario]:
    """By number of spacecraft. By default, those few numbers that the scenario allows."""
    planes = scenario.constellations[0].planes if len(scenario.constellations) == 1 else 1
    own = len(beaming(scenario))
    found = {}
    for count in counts or sorted({own, *(planes * k for k in _DEFAULT_MULTIPLES)}):
        try:
            found[int(count)] = scenario if count == own else _with_count(scenario, int(count))
        except InputError as error:
            if counts:
                raise InputError(f"--bounds spacecraft cannot be {count:g}: {error}") from None
    return found


def _with_count(scenario: Scenario, count: int) -> Scenario:
    crafts, patterns = beaming(scenario), scenario.constellations
    if len(patterns) == 1 and [craft.name for craft in crafts] == patterns[0].member_names():
        return load_scenario(scenario, {"constellations.0.count": count})
    if len(crafts) > 1:
        raise InputError("only one spacecraft or one constellation can be multiplied; leave one")
    first = crafts[0].model_dump(exclude_unset=True)
    try:
        pattern = Constellation.model_validate(first | {"count": count})
    except ValueError:
        raise InputError(
            f"an orbit of kind {crafts[0].orbit.kind} cannot be phased; use elements or an NRHO"
        ) from None
    document = scenario.model_dump(exclude_unset=True)
    copies = list(zip(pattern.member_names(), pattern.member_orbits(), strict=True))
    # The first keeps its name, which a safety window may use.
    copies[0] = first["name"], copies[0][1]
    document["spacecraft"] = [first | {"name": name, "orbit": orbit} for name, orbit in copies] + [
        craft for craft in document["spacecraft"] if craft["name"] != first["name"]
    ]
    return load_scenario(document)
