from simcore.studies.validation.collect import faults, tables_of
from simcore.studies.validation.rows import reference_data


def test_sunlight_is_within_a_point_of_glaeser_and_never_reaches_shackletons_floor():
    tables = tables_of("terrain")
    rows = [row for table in tables for row in table.rows]
    assert faults(tables) == []
    assert len(rows) == (5 if reference_data() else 3)
    assert all(row.agrees for row in rows)
