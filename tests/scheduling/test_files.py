import re

import openpyxl
import pytest

from maintlab import InputError, Weibull, data_path, scheduling, tables

HEADER = "name,shape,scale,age_factor,failure_cost,maintenance_cost,replacement_cost"


@pytest.fixture
def read(tmp_path):
    def read(*lines, **options):
        (path := tmp_path / "parts.csv").write_text("\n".join(lines), "utf-8")
        return scheduling.read_components(path, **options)

    return read


@pytest.mark.parametrize(
    "header",
    [
        "Component,lambda,beta,alpha,Failure cost ($),Maintenance cost ($),Replacement cost ($)",
        "i,λ,β,α,F,M,R",
        "Part,Rate,Shape (β),Age factor,c_f,c_m,c_r",
    ],
)
def test_the_papers_symbols(read, header):
    expected = scheduling.Component("007", Weibull.from_rate(0.00022, 2.2), 0.62, 250, 35, 200)
    assert read(header, "007,0.00022,2.2,62%,250,35,200") == [expected]


def test_each_row_may_give_a_scale_or_a_rate(read):
    rows = ["A,2,10,1,1,1,1,", "B,2,,1,1,1,1,0.01", "C,2,10,1,1,1,1,0.01"]
    assert [part.lifetime.scale for part in read(HEADER + ",lambda", *rows)] == [10, 10, 10]
    for row, message in [("A,2,10,1,1,1,1,0.1", "disagrees"), ("A,2,,1,1,1,1,", "has a rate")]:
        with pytest.raises(InputError, match=f"row 2.*{message}"):
            read(HEADER + ",lambda", row)


def test_a_scale_called_lambda_is_ambiguous(read):
    lines = HEADER.replace("scale", "Scale (λ)"), "A,2,0.01,1,1,1,1"
    with pytest.raises(InputError, match="ambiguous"):
        read(*lines)
    assert read(*lines, columns={"rate": "Scale (λ)"})[0].lifetime.scale == 10
    assert read(*lines, columns={"scale": "Scale (λ)"})[0].lifetime.scale == 0.01


def test_a_blank_age_is_new_with_a_warning(read):
    with pytest.warns(tables.InputWarning, match="row 3: the age is blank"):
        parts = read(HEADER + ",age", "A,2,9,1,1,1,1,4", "B,2,9,1,1,1,1,")
    assert [part.age for part in parts] == [4, 0]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,2,9,0.5,1,1,1", "row 3, column 'name': 'A' is also the name in row 2"),
        (",2,9,0.5,1,1,1", "row 3, column 'name': a blank cell"),
        ("B,2,9,0.5,,1,1", "row 3, column 'failure_cost': a blank cell"),
        (
            "B,0,9,0.5,1,1,1",
            "row 3, column 'shape': '0' is not allowed; it must be a number above 0",
        ),
        ("B,2,9,62,1,1,1", "'62' is not allowed; it must be a number at least 0 and at most 1"),
        ("B,2,9,0.5,1,-1,1", "row 3, column 'maintenance_cost': '-1'"),
        ("B,2,9,0.5,1,1,1e200", "row 3: replacement_cost"),
    ],
)
def test_errors_name_the_row(read, row, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(HEADER, "A,2,9,0.5,1,1,1", row)


def test_a_lifetime_is_needed(read):
    with pytest.raises(InputError, match=r"scale \(eta\) or the rate"):
        read(HEADER.replace("scale", "mtbf"), "A,2,9,0.5,1,1,1")


@pytest.mark.filterwarnings("error")
def test_the_template_reads():
    parts = scheduling.read_components(data_path("examples/components_template.csv"))
    assert parts[1] == scheduling.Component("Gearbox", Weibull(3, 30), 0.6, 12000, 700, 4500, 12)


def test_the_workbook_holds_the_plan_and_reads_back(read, tmp_path):
    parts = read(HEADER, "=1+1,2,3,0.5,100,10,30", "007,3,4,0.25,200,20,50")
    problem = scheduling.Problem(parts, periods=4, shutdown_cost=5, period_length=2)
    plan, idle = (scheduling.evaluate(problem, p) for p in (["M-R-", "--M-"], ["----"] * 2))
    scheduling.write_plan(plan, path := tmp_path / "plan.xlsx", alternatives={"nothing": idle})
    book = openpyxl.load_workbook(path)
    assert list(book["Work list"].values)[1:] == [
        (1, 2, "=1+1", "maintain", 10),
        (3, 6, "=1+1", "replace", 30),
        (3, 6, "007", "maintain", 20),
    ]
    assert list(book["Plan"].values)[1] == ("=1+1", "M", None, "R", None)
    assert list(book["Summary"].values)[1][1:] == pytest.approx((plan.cost, idle.cost))
    assert not any(c.data_type == "f" for sheet in book for row in sheet.rows for c in row)
    assert scheduling.read_components(path) == parts
