import math

import pytest

from simcore.studies.validation.collect import faults
from simcore.studies.validation.rows import Row, Table


@pytest.mark.parametrize(
    ("published", "computed", "agrees"),
    [
        ("0.98", 0.9849, True),
        ("0.98", 0.9851, False),
        ("0.980", 0.982, False),
        ("1.2e-3", 1.24e-3, True),
        ("1.2e-3", 1.26e-3, False),
        ("−5", -5.2, True),
        ("2,800–4,500", 3000.0, True),
        ("2,800–4,500", 71000.0, False),
        ("6.3–6.8", (6.26, 6.76), True),
        ("6.3–6.8", (6.5, 6.6), False),
        ("<80", 79.0, True),
        ("<80", 80.2, False),
        (">20", (8.0, 30.0), False),
    ],
)
def test_agreement_is_to_the_printed_digits(published, computed, agrees):
    assert Row("x", published, computed).agrees is agrees


def test_only_explained_differences_pass():
    rows = [
        Row("near", "10", 11.0, tolerance=1.0),
        Row("explained", "10", 20.0, "a factor of two", expected=(20.0, 0.1)),
        Row("unexplained", "10", 20.0),
        Row("wrong", "10", 21.0, "a factor of two", expected=(20.0, 0.1)),
        Row("nan", "10", math.nan, "no reason covers this"),
    ]
    failed = [line.split()[1] for line in faults([Table("T", rows)])]
    assert failed == ["unexplained", "wrong", "nan"]
