import re
from math import inf, nan

import pytest
from hypothesis import given
from hypothesis import strategies as st

from planbook.models.core.columns import Money, Number, Whole
from planbook.templates.number_formats import input_format, result_format


@pytest.mark.parametrize(
    ("column", "values", "code"),
    [
        (Number("n"), [20.0, 50.0, inf, nan], "#,##0"),
        (Number("n"), [20.000000000001, 1e-12], "#,##0"),
        (Number("n"), [20.5, 3.0], "#,##0.0"),
        (Number("n"), [100 / 3], "#,##0.00"),
        (Number("n"), [1 / 300], "#,##0.00000"),
        (Number("n"), [500.0, 400.0, 0.0004], "[>=0.01]#,##0.00;[>=0.000001]0.0000;#,##0.00"),
        (Number("n"), [500.0, -400.0, 0.0004], "#,##0.0000"),
        (Number("n"), [3e-8], "0.00E+00"),
        (Number("n"), [1e20], "0.00E+00"),
        (Number("n", percent=True), [0.97725], "#,##0.0%"),
        (Money("m"), [5.0], "#,##0.00"),
        (Money("m"), [], "#,##0.00"),
        (Money("m"), [0.125, 0.25], "#,##0.000"),
        (Whole("w"), [3.0, 12.0], "#,##0"),
    ],
)
def test_results_get_the_decimals_that_their_values_need(column, values, code):
    assert result_format(column, values).code == code


@given(st.lists(st.floats(1e-6, 1e14), min_size=1, max_size=6), st.sampled_from([Number("n"), Money("m")]))
def test_no_result_shows_as_zero_or_outgrows_its_width(values, column):
    shown = result_format(column, values)
    sections = re.findall(r"(?:\[>=([\d.]+)\])?[#,0]+\.?(0*)", shown.code)
    for value in values:
        decimals = next(len(zeros) for least, zeros in sections if value >= float(least or 0))
        assert round(value, decimals) > 0
        assert len(f"{value:,.{decimals}f}") <= shown.width


def test_inputs_are_not_rounded_even_if_typed_later():
    assert input_format(Whole("w"), [1.0]).code == "General"
    assert input_format(Money("m"), [5.0]).code == "#,##0.00########"
    assert input_format(Money("m"), [1234.56789]).width >= len("1,234.56789")
