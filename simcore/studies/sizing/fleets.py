"""The scenario with more or fewer spacecraft."""

from pydantic import ValidationError

from simcore.core.errors import InputError
from simcore.scenario.load import load_scenario
from simcore.scenario.model import Scenario, Spacecraft
from simcore.scenario.spacecraft import Constellation

_DEFAULT_MULTIPLES = (1, 2, 3, 4, 6)


def beaming(scenario: Scenario) -> list[Spacecraft]:
    """The spacecraft that are sized; the others are only there to be kept clear of."""
    return [craft for craft in scenario.spacecraft if craft.transmitter.beams]


def has_fixed_aperture(scenario: Scenario) -> bool:
    """Whether some array's layout comes from a file."""
    arrays = [craft.transmitter.array for craft in beaming(scenario)]
    return any(array and array.layout == "file" for array in arrays)


def fleets(scenario: Scenario, counts: list[float] | None) -> tuple[dict[int, Scenario], str]:
    """Scenarios by number of spacecraft, and why there is only one, if that was not asked for.

    Numbers that the scenario does not allow, such as those that its planes do not divide, are
    left out.
    """
    planes = scenario.constellations[0].planes if len(scenario.constellations) == 1 else 1
    own, found, refusal = len(beaming(scenario)), {}, ""
    for count in counts or sorted({own, *(planes * k for k in _DEFAULT_MULTIPLES)}):
        try:
            found[int(count)] = scenario if count == own else _with_count(scenario, int(count))
        except InputError as error:
            refusal = str(error)
    if not found:
        raise InputError(f"--bounds spacecraft holds no possible number: {refusal}")
    return found, refusal if len(found) == 1 else ""


def _with_count(scenario: Scenario, count: int) -> Scenario:
    crafts, patterns = beaming(scenario), scenario.constellations
    if len(patterns) == 1 and [craft.name for craft in crafts] == patterns[0].member_names():
        return load_scenario(scenario, {"constellations.0.count": count})
    if len(crafts) > 1:
        raise InputError("only one spacecraft or one constellation can be multiplied; leave one")
    first = crafts[0].model_dump(exclude_unset=True)
    try:
        pattern = Constellation.model_validate(first | {"count": count})
    except ValidationError as error:
        raise InputError(error.errors()[0]["msg"].removeprefix("Value error, ")) from None
    document = scenario.model_dump(exclude_unset=True)
    copies = list(zip(pattern.member_names(), pattern.member_orbits(), strict=True))
    # The first keeps its name, which a safety window may use.
    copies[0] = first["name"], copies[0][1]
    document["spacecraft"] = [first | {"name": name, "orbit": orbit} for name, orbit in copies] + [
        craft for craft in document["spacecraft"] if craft["name"] != first["name"]
    ]
    return load_scenario(document)
