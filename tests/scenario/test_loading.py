"""Reading scenarios: inheritance, overrides, and one clear line for whatever is wrong."""

import copy
import math
import re

import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

from simcore import InputError, SimcoreWarning, load_scenario
from simcore.scenario.load import parse_value


def refusal(source, overrides=None):
    with pytest.raises(InputError) as caught:
        load_scenario(source, overrides)
    message = str(caught.value)
    assert "\n" not in message
    assert len(message) < 500
    assert not re.search("Input should|pydantic|function-|Tuple", message)
    return message


@pytest.fixture
def pair(document):
    document["sites"].append(document["sites"][0] | {"name": "St. Rim"})
    document["spacecraft"].append(copy.deepcopy(document["spacecraft"][0]) | {"name": "second"})
    return document


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("transmitter.aperture_cm", 200, "key transmitter.aperture_cm; did you mean aperture_m?"),
        ("transmitter.power_kw", 5, "did you mean power_w?"),
        ("campaign.duration_h", 5, "did you mean duration_days?"),
        ("transmiter.m2", 1, "unknown key transmiter; did you mean transmitter?"),
        ("transmitter.jitter_urad", 1, "transmitter.jitter_urad; move it to [pointing]"),
        ("step_s", 1, "unknown key step_s; move it to [campaign]"),
        ("receiver.heat_capacity_j_k", 1, "move it to [receiver.thermal]"),
        ("sites.base.receiver.aera_m2", 1, "sites.base.receiver.aera_m2; did you mean area_m2?"),
        ("spacecraft.1.orbit.ecentricity", 0, "spacecraft.second.orbit.ecentricity; did you mean"),
        ("receiver.efficiency", 55, ": receiver.efficiency is 55; make it at most 1 (a fraction"),
        ("sites.St. Rim.receiver.area_m2", -1, "sites.St. Rim.receiver.area_m2 is -1; make it at"),
        ("spacecraft.second.transmitter.m2", 0.5, "spacecraft.second.transmitter.m2 is 0.5"),
        ("transmitter.power_w", "5 kW", "transmitter.power_w is '5 kW'; write a number"),
        ("transmitter.power_w", True, "transmitter.power_w is true; write a number"),
        ("transmitter.power_w", math.nan, "transmitter.power_w is nan; write a finite number"),
        ("transmitter.power_w", 10**400, "write a smaller number"),
        ("transmitter.power_w", None, ": transmitter.power_w is missing"),
        ("transmitter.beams", 1.5, "transmitter.beams is 1.5; write a whole number"),
        ("transmitter", None, ": transmitter is missing; add the table, with power_w"),
        ("transmitter", 5, ": transmitter is 5; make it one table"),
        ("campaign", None, "campaign is missing; add the table, with start and duration_days"),
        ("campaign.record_links", "yes", "write true or false"),
        ("campaign.start", "01/02/2027", "campaign.start: '01/02/2027' could be day first"),
        ("campaign.kernels", "a.bsp", "write a list, in square brackets"),
        ("campaign.kernels", ["c:\temp"], "campaign.kernels.0: TOML reads a backslash"),
        ("schedule.policy", "emptiest", "did you mean emptiest-battery?"),
        ("sites", None, "sites is missing; add at least one [[sites]]"),
        ("sites", {"name": "a"}, "sites must be a list of tables; start each with [[sites]]"),
        ("sites", [5], "sites.0 is 5; make it one table"),
        ("spacecraft", [], "add at least one [[spacecraft]] or [[constellations]]"),
        ("spacecraft.0.orbit.kind", "element", "orbiter.orbit.kind is 'element'; did you mean"),
        ("spacecraft.0.orbit.kind", None, "orbiter.orbit.kind is missing; add it, as one of"),
        ("spacecraft.0.orbit", "nrho", "spacecraft.orbiter.orbit is 'nrho'; make it one table"),
        ("spacecraft.0.orbit.eccentricity", 0.9, "orbiter.orbit: the orbit passes through"),
        ("spacecraft.1.name", "orbiter", "the name 'orbiter' stands twice"),
        ("sites.0.name", 7, "sites.0.name is 7; write text, in quotes"),
        ("sites.0.battery.min_fraction", 0.1, "sites.base.battery.capacity_wh is missing"),
        ("sites.0.receiver.kind", "concentrator", "sites.base.receiver: a concentrator needs"),
        ("safety.windows", [{"start": "2027-01-01", "duration_s": 1, "site": "bass"}], "mean base"),
        ("sites.mast_m", 1, "sites is a list; after sites, put a member's name"),
        ("sites.bass.mast_m", 1, "sites has no 'bass'; did you mean base?"),
        ("constellations.0.count", 1, "there are no constellations"),
        ("transmitter.m2.x", 1, "m2 is a value, not a table"),
        ("transmitter.m3", None, "cannot remove transmitter.m3"),
        ("campaign..step_s", 1, "write a dotted key"),
        ("campaign.a\nb", 1, "unknown key campaign.'a\\nb'"),
    ],
)
def test_a_mistake_names_its_key_and_its_fix(pair, key, value, words):
    assert words in refusal(pair, {key: value})


def test_a_default_that_is_wrong_is_not_blamed_on_a_member_that_overrides_another_key(pair):
    changes = {"spacecraft.*.transmitter.m2": 2.0, "transmitter.power_w": -1}
    assert ": transmitter.power_w is -1" in refusal(pair, changes)


def test_members_override_defaults_key_by_key(pair):
    pair["receiver"]["thermal"] = {"heat_capacity_j_k": 1e4, "radiator_area_m2": 2.0}
    pair["sites"][1]["receiver"] = {"thermal": {"radiator_area_m2": 5.0}}
    before = copy.deepcopy(pair)
    first, second = (site.receiver for site in load_scenario(pair).sites)
    assert (first.thermal.radiator_area_m2, second.thermal.radiator_area_m2) == (2.0, 5.0)
    assert (second.thermal.heat_capacity_j_k, second.efficiency) == (1e4, 0.55)
    assert pair == before


def test_a_member_can_do_without_an_inherited_table(pair):
    pair |= {"battery": {"capacity_wh": 5.0}, "load": {"power_w": 1.0}}
    pair["sites"][0] |= {"battery": False, "solar": False}
    first, second = load_scenario(pair, {"sites.1.load": None}).sites
    assert (first.battery, first.load.power_w) == (None, 1.0)
    assert (second.battery.capacity_wh, second.load) == (5.0, None)


def test_a_members_preset_or_file_beats_the_inherited_values_that_it_stands_for(pair, tmp_path):
    (tmp_path / "load.csv").write_text("time_s,power_w\n0,1\n")
    pair["load"] = {"power_w": 9.0, "duty": 0.5}
    pair["receiver"] |= {"kind": "concentrator", "concentration": 5.0}
    pair["sites"][0] |= {"load": {"preset": "habitat"}, "receiver": {"preset": "pv-1550"}}
    pair["sites"][1] |= {"load": {"path": tmp_path / "load.csv"}, "receiver": {"kind": "flat-pv"}}
    first, second = load_scenario(pair).sites
    assert (first.load.power_w, first.load.duty, first.receiver.efficiency) == (2000, 1, 0.4)
    assert (second.load.power_w, second.receiver.concentration) == (None, 1.0)


def test_setting_a_preset_replaces_the_files_value_but_not_one_set_with_it(document):
    preset, own = {"receiver.preset": "PV_1550"}, {"receiver.efficiency": 0.3}
    for changes, expected in ((preset, 0.4), (own | preset, 0.3), (preset | own, 0.3)):
        assert load_scenario(document, changes).sites[0].receiver.efficiency == expected


@pytest.mark.parametrize("member", ["St. Rim", '"St. Rim"', "1"])
def test_a_member_is_set_by_name_or_number(pair, member):
    sites = load_scenario(pair, {f"Sites.{member}.MAST_M": 7}).sites
    assert [site.mast_m for site in sites] == [2.0, 7.0]
    assert load_scenario(pair, {"sites[1].mast_m": 7}).sites == sites


def test_a_later_change_to_a_default_reaches_a_loaded_scenario(pair):
    loaded = load_scenario(pair, {"spacecraft.second.transmitter.m2": 3.0})
    changed = load_scenario(loaded, {"transmitter.m2": 2.0})
    assert [craft.transmitter.m2 for craft in changed.spacecraft] == [2.0, 3.0]
    assert loaded.spacecraft[0].transmitter.m2 == 1.2


def test_setting_a_default_that_nothing_inherits_warns(pair):
    with pytest.warns(SimcoreWarning, match=r"set spacecraft\.\*\.transmitter\.m2 instead"):
        load_scenario(pair, {"spacecraft.*.transmitter.m2": 3.0, "transmitter.m2": 2.0})


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (" 0.1", 0.1),
        (".5", 0.5),
        ("1e3", 1000.0),
        ("TRUE", True),
        ("None", None),
        ('"none"', "none"),
        ("top-hat", "top-hat"),
        ("[1, 2]", [1, 2]),
        ("1 # east", "1 # east"),
        ("1\nother = 2", "1\nother = 2"),
        ("0,5", "0,5"),
    ],
)
def test_values_typed_on_the_command_line(text, value):
    assert parse_value(text) == value


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(document, tmp_path, encoding, newline):
    document["sites"][0]["name"] = "Cratère 89°"
    text = tomli_w.dumps(document).replace("[transmitter]", "\n\n[Transmitter]")
    text = text.replace("power_w", "Power_W").replace('"elements"', '"Elements"')
    text = text.replace('"2027-01-01T00:00:00Z"', "2027-01-01T02:00:00+02:00")
    (tmp_path / "a.toml").write_bytes(text.replace("\n", newline).encode(encoding))
    assert load_scenario(tmp_path / "a.toml").model_dump() == load_scenario(document).model_dump()


@pytest.mark.parametrize(
    ("line", "fix"),
    [
        ("step_s = 0,5", "decimals with a point"),
        ("step_s = .5", "like 0.5"),
        ("step_s = 5 s", "the number alone"),
        ("step_s =\u00a05", "special character"),
        ("lat_deg = −89", "minus sign"),
        ("name = “rim”", "straight quotes"),
        ("name = rim", "text in quotes"),
        ('path = "C:\\Users\\a.csv"', "forward slashes"),
        ("start = 2016-12-31T23:59:60Z", "date in quotes"),
        ("start = 31/01/2027", "date in quotes"),
        ("record_links = True", "lower case"),
        ("step_s =", "give the key a value"),
        ("My first campaign", "start a comment with #"),
        ("seed = 2", "each key and table once"),
        ("[campaign]", "each key and table once"),
    ],
)
def test_a_slip_in_the_toml_gets_its_line_and_its_fix(tmp_path, line, fix):
    (tmp_path / "a.toml").write_text(f"[campaign]\nseed = 1\n{line}\n", encoding="utf-8")
    message = refusal(tmp_path / "a.toml")
    assert "a.toml, line 3" in message
    assert fix in message


@pytest.mark.parametrize(
    "text", ["", "a = " + "[" * 5000, "a = " + "9" * 5000, "a." * 99 + "a = 1"]
)
def test_files_that_are_no_scenario_at_all(tmp_path, text):
    (tmp_path / "a.toml").write_text(text)
    assert "a.toml" in refusal(tmp_path / "a.toml")


def test_a_name_that_is_neither_file_nor_ready(tmp_path):
    assert "did you mean polar_1000km_floor?" in refusal("polar_1000_floor")
    assert "check the path" in refusal(tmp_path)


def _paths(node, above=()):
    for key, item in node.items() if isinstance(node, dict) else enumerate(node):
        yield (*above, key)
        if isinstance(item, dict | list):
            yield from _paths(item, (*above, key))


FULL = load_scenario("polar_1000km_floor").model_dump(mode="json") | {
    "constellations": [{"name": "c", "count": 2, "pattern": "frozen", "orbit": {}}],
    "transmitter": {"power_w": 1.0, "aperture_m": 1.0},
    "load": {"preset": "rover"},
}
ODD = [None, False, True, -1, 0, 1e300, math.inf, "", "x\n", [], [[]], [{}], {}, {"name": []}]


@settings(max_examples=400)
@given(st.sampled_from(list(_paths(FULL))), st.sampled_from(ODD), st.booleans())
@pytest.mark.filterwarnings("ignore::simcore.core.errors.SimcoreWarning")
def test_any_value_anywhere_loads_or_gets_one_line(path, value, by_override):
    document, changes = copy.deepcopy(FULL), {}
    if by_override:
        changes[".".join(map(str, path))] = value
    else:
        node = document
        for part in path[:-1]:
            node = node[part]
        node[path[-1]] = value
    try:
        load_scenario(document, changes)
    except InputError:
        assert re.search("[;:] ", refusal(document, changes).removeprefix("scenario: "))


def test_the_image_behind_a_label_is_an_input_too(document, tmp_path):
    files = [tmp_path / "a.lbl", tmp_path / "a.img"]
    for path in files:
        path.touch()
    assert load_scenario(document, {"sites.0.dem": files[:1]}).input_files() == files
