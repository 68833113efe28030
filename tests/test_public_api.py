"""`help()` is enough to use any public name, and the objects show as tables in a notebook."""

import doctest
import inspect
import re
from dataclasses import replace

import pytest

import lotbench
from lotbench.instances import PROBLEMS
from lotbench.instances.suites import example

PUBLIC = {name: getattr(lotbench, name) for name in lotbench.__all__} | {"to_frame": lotbench.Result.to_frame}
MARKUP = "<img src=x>"


@pytest.mark.parametrize("name", PUBLIC)
def test_the_help_has_every_parameter_and_an_example_that_runs(name, tmp_path, monkeypatch):
    thing = PUBLIC[name]
    text = inspect.getdoc(thing)
    described = text
    if isinstance(thing, type) and issubclass(thing, lotbench.Instance):
        # A problem may refer to these two for the fields that it shares with them.
        described += "".join(
            getattr(lotbench, other).__doc__ for other in ("Instance", "ClspInstance") if other in text
        )
    parameters = [] if name in ("InputError", "NotApplicable") else inspect.signature(thing).parameters
    named = set(re.findall(r"^\s+\**(\w+):", described, re.MULTILINE))
    assert [
        each for each in parameters if each not in {*named, "self"} and not each.endswith("_labels")
    ] == []
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(
        text, {"lotbench": lotbench, "__name__": "help"}, name, None, 0
    )
    outcome = doctest.DocTestRunner().run(examples)
    assert (outcome.failed, outcome.attempted > 0) == (0, True)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_an_instance_shows_every_field_in_a_notebook(problem):
    instance = replace(example(problem), name=MARKUP)
    shown = instance._repr_html_()
    given = [name for name in instance.specs_in_force() if getattr(instance, name) is not None]
    assert ([name for name in given if name not in shown], "<table" in shown, MARKUP in shown) == (
        [],
        True,
        False,
    )


def test_a_result_and_a_check_show_as_tables():
    instance = lotbench.ClspInstance(
        demand=[[10, 20]], setup_cost=50, holding_cost=1, capacity=40, item_labels=[MARKUP]
    )
    result = lotbench.solve(instance)
    frame = result.to_frame()
    assert frame[["item", "production", "stock"]].to_numpy().tolist() == [[MARKUP, 30, 20], [MARKUP, 0, 0]]
    assert lotbench.Result("feasible", plan=[[3, 4]]).to_frame().to_numpy().tolist() == [
        ["1", "1", 3],
        ["1", "2", 4],
    ]
    for thing, word in [(result, "optimal"), (lotbench.check(instance, [[10, 15]]), "short by 5")]:
        shown = thing._repr_html_()
        assert (word in shown, "&lt;img" in shown, MARKUP in shown) == (True, True, False)
    with pytest.raises(lotbench.InputError, match="no plan"):
        lotbench.Result("infeasible").to_frame()
