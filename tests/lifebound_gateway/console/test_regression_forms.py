"""From a pasted table to a regression or a comparison."""

from tests.support.console import Page

TABLE = (
    "time,status,volts,maker\n900,failure,20,A\n1400,failure,20,B\n150,failure,40,A\n260,failure,40,B\n410,failure,40,B"
)


def form_for(api, kind):
    return Page.at(api, "/").read({"source": "paste", "pasted": TABLE}).read({"kind": kind})


def test_terms_and_conditions_are_typed_a_line_each(api):
    form = form_for(api, "regression")
    assert "is no term" in form.run({"terms": "volts:logarithm"}).errors()["terms"]
    typed = {"terms": "volts:log\nmaker:category:B", "at": "volts = 10; maker = C"}
    assert 'no level "C"' in form.run(typed).errors()["at"]
    job = form.run(typed | {"at": "volts = 10; maker = A"}).job()
    assert job["terms"][1] == {"column": "maker", "transform": "category", "reference": "B"}
    assert job["at"] == [{"volts": "10", "maker": "A"}]


def test_a_comparison_takes_its_column_and_its_shapes_from_menus(api):
    job = form_for(api, "comparison").run({"by": "maker", "common_shape": "own"}).job()
    assert (job["by"], job["common_shape"]) == ("maker", False)
