import pytest

from alm_opt.tables import read_mortality
from tests.tables.samples import assert_same, published, refusal

SELECT = {60: ["0.1", "0.2"], 61: ["", "0.25"], 62: ["0.3", "0.4"], 63: ["0.45", ""]}
ULTIMATE = {62: "0.5", 63: "0.6"}


def xtbml(content: str = "Insured Lives Mortality", second: str = "Duration") -> str:
    def values(pairs):
        return "<Axis>" + "".join(f'<Y t="{t}">{q}</Y>' for t, q in pairs) + "</Axis>"

    def table(axes, inner):
        definitions = "".join(f'<AxisDef id="{axis}"/>' for axis in axes)
        return f"<Table><MetaData>{definitions}</MetaData><Values>{inner}</Values></Table>"

    select = "".join(f'<Axis t="{a}">{values(enumerate(q, 1))}</Axis>' for a, q in SELECT.items())
    ultimate = table(["Age"], values(ULTIMATE.items())) if second == "Duration" else ""
    kind = f"<ContentClassification><ContentType>{content}</ContentType></ContentClassification>"
    return f"<XTbML>{kind}{table(['Age', second], select)}{ultimate}</XTbML>"


def export(content: str = "Insured Lives Mortality") -> str:
    axes = '"Row, Column (if applicable)->id:",Age'
    lines = [f"Content Type:,{content}", "Table # ,1", f"{axes},Duration", "Row\\Column,1,2"]
    lines += [f"{age},{','.join(rates)}" for age, rates in SELECT.items()]
    lines += ["", "Table # ,2", axes, "Row\\Column,1"]
    return "\n".join(lines + [f"{age},{rate}" for age, rate in ULTIMATE.items()])


def test_a_table_is_closed_at_the_next_age(saved):
    table = read_mortality(saved("age,qx\n91,0.5\n90,0.25\n"))
    assert (table.first_age, table.select.shape) == (90, (0, 0))
    assert table.path(90).tolist() == [0.25, 0.5, 1]
    assert "ages are 90 to 92" in refusal(table.path, 89)
    assert read_mortality(saved("age,qx\n90,1\n91,1\n")).path(90) == [1]
    assert "ends at age 40" in read_mortality(saved("age,qx\n40,0.002\n")).warnings[0]


def test_many_years(saved):
    text = (
        "Somewhere, life tables (period 1x1)\tLast modified: 1 May 2020\n\n"
        "  Year   Age     mx     qx\n  2001   109    0.6    0.5\n  2001   110+   0.7    1.0\n"
        "  2002   109    0.5    0.4\n  2002   110+   0.7    1.0\n"
    )
    assert read_mortality(saved(text, where={"Year": 2002})).rates.tolist() == [0.4, 1]
    assert 'where = { "Year" = "2001" }' in refusal(read_mortality, saved(text))
    by_year = xtbml(second="Year")
    assert "where = { Year = 2 }" in refusal(read_mortality, saved(by_year))
    filled = by_year.replace('"2"></Y>', '"2">1</Y>')
    assert read_mortality(saved(filled, where={"Year": 2})).rates.tolist() == [0.2, 0.25, 0.4, 1]


@pytest.mark.parametrize("write", [xtbml, export])
def test_select_and_ultimate(write, saved):
    table = read_mortality(saved(write()))
    assert table.path(60).tolist() == [0.1, 0.2, 0.5, 0.6, 1]
    assert table.path(62).tolist() == [0.3, 0.4, 1]
    assert table.path(63).tolist() == [0.45, 1]
    assert "issue age 61 in year 1" in refusal(table.path, 61)
    assert "issue ages are 60 to 63" in refusal(table.path, 64)
    assert "not a mortality table" in refusal(read_mortality, saved(write("Projection Scale")))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("age,qx\n1,0.1\n2,1.2\n", 'row 3, column "qx": found "1.2"'),
        ("age,qx\n1,0.1\n5,0.2\n", "every single age"),
        ("age,qx\n1.5,0.1\n", "whole age"),
        ("age,qx (per 1000)\n1,0.1\n", "Did you mean"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><XTbML>&b;</XTbML>', "entities"),
        ("<html></html>", "not XTbML"),
        (xtbml()[:-20], "cannot be read"),
        (xtbml().replace("0.25", "25"), 'table 1, age 61, column "2": found "25"'),
        (export().partition("Table # ,2")[0], "followed by its ultimate table"),
        ("Scaling Factor:,3\n" + export(), "scaling factor is 3"),
    ],
)
def test_refused(text, words, saved):
    assert words in refusal(read_mortality, saved(text))


@pytest.mark.parametrize(("name", "shape"), [("soa_t17", (0, 0)), ("soa_t428", (81, 15))])
def test_published_exports_agree(name, shape):
    assert_same("mortality", published(f"{name}.xml"), published(f"{name}.csv"))
    assert read_mortality(published(f"{name}.xml")).select.shape == shape


def test_published_improvement_scale():
    assert "not a mortality table" in refusal(read_mortality, published("soa_t924.xml"))


def several(*tables, name="A table") -> str:
    """Return an export of tables, each with its description, axes, first age and rows."""
    lines = [f"Table Name:,{name}"]
    for number, (title, axes, first_age, rows) in enumerate(tables, 1):
        lines += [f"Table # ,{number}", f"Table Description:,{title}", f"Row->id:,{axes}"]
        lines.append(",".join(["Row\\Column", *map(str, range(1, len(rows[0]) + 1))]))
        lines += [",".join(map(str, [age, *row])) for age, row in enumerate(rows, first_age)]
    return "\n".join(lines)


def test_one_of_several_tables(saved):
    text = several(("Employee", "Age", 60, [[0.2]]), ("Healthy Annuitant", "Age", 60, [[0.3]]))
    assert 'table = 2 for "Healthy Annuitant"' in refusal(read_mortality, saved(text))
    assert [read_mortality(saved(text, table=k)).rates[0] for k in (1, "annuitant")] == [0.2, 0.3]


@pytest.mark.parametrize(
    ("select", "ultimate"),
    [
        (
            ("", "Age,Duration", 60, [[0.01, 0.02], [0.03, 0.06]]),
            ("", "Age,Duration", 62, [[0.03], [0.09]]),
        ),
        (
            ("values of q[x-t]+t", "Age,Duration", 60, [[0.01, 0.005], [0.03, 0.02], [0.05, 0.06]]),
            ("", "Age,Duration", 62, [[0.03], [0.09]]),
        ),
    ],
)
def test_an_ultimate_table_that_names_its_duration(select, ultimate, saved):
    table = read_mortality(saved(several(select, ultimate)))
    assert table.path(60).tolist() == [0.01, 0.02, 0.03, 0.09, 1]
    assert table.path(61).tolist() == [0.03, 0.06, 0.09, 1]
    assert read_mortality(saved(several(select, ultimate), table=2)).path(62)[0] == 0.03


def test_a_select_period_of_one_year(saved):
    select = ("Minimum Select Age: 60", "Age", 60, [[0.1]])
    ultimate = ("Minimum Ultimate Age: 61", "Age", 61, [[0.3]])
    assert read_mortality(saved(several(select, ultimate))).path(60).tolist() == [0.1, 0.3, 1]


@pytest.mark.parametrize("ultimate_age", [20, 35])
def test_ultimate_rates_by_issue_age_or_by_attained_age(ultimate_age, saved):
    true = [0.0001 * 1.1**age for age in range(20, 95)]
    select = ("", "Age,Duration", 20, [true[k : k + 15] for k in range(60)])
    text = several(select, ("", "Age", ultimate_age, [[rate] for rate in true[15:]]))
    table = read_mortality(saved(text))
    assert table.path(40).tolist() == [*true[20:], 1]
    assert ["by issue age" in warning for warning in table.warnings] == [True] * (
        ultimate_age == 20
    )


def test_factors_that_are_filed_as_mortality(saved):
    text = several(("", "Age", 60, [[0.8]]), name="Female Adjustment Factors")
    assert "not a mortality table" in refusal(read_mortality, saved(text))


def test_am92_is_by_attained_age_without_saying_so(saved):
    select = ("", "Age,Duration", 17, [[0.000427, 0.000552], [0.000426, 0.000548]])
    text = several(select, ("", "Age", 19, [[0.000587]]))
    assert read_mortality(saved(text, scale=2)).path(17)[:2].tolist() == [0.000854, 0.001096]
