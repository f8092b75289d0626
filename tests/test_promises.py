"""The public names and the stored formats are pinned, so that no change to them is an accident.

After a change that is meant, and breaks nothing that was released, run with UPDATE_PINS=1.
"""

import dataclasses
import doctest
import inspect
import json
import os
import re
from dataclasses import fields, is_dataclass
from typing import get_args, get_type_hints

import pytest
from markets import ROOT
from scipy import stats

import treatyopt as to
from treatyopt._core.forms import kinds_in
from treatyopt._results.loading import KINDS
from treatyopt._results.storage import stored_name

PUBLIC = {name: getattr(to, name) for name in to.__all__ if name != "__version__"}
RESULTS = (to.Evaluation, to.Point, to.Fit, to.Front, to.Comparison, to.Sweep)
RESULTS += (to.EventTable, to.Optimum, to.Shape, to.RenewalRule, to.RenewalRule, to.Study)
BASES = (to.Treaty, to.Price, to.Method)


def pinned(name, text):
    path = ROOT / "tests" / "pins" / name
    if os.environ.get("UPDATE_PINS"):
        path.write_text(text, encoding="utf-8")
    return path.read_text(encoding="utf-8")


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return re.sub(r" at 0x\w+", "", str(inspect.Signature(bare)))


def takes_arguments(item):
    return item not in (*RESULTS, *BASES) and not issubclass_of(item, Exception)


def issubclass_of(item, base):
    return isinstance(item, type) and issubclass(item, base)


def promised_members(name):
    """Those that the reference lists for a class."""
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    row = re.search(rf"^\| `{name}` \|[^|]*\|([^|]*)\|", reference, flags=re.M)
    return re.findall(r"`(\w+)", row[1])


def members(item):
    """Fields and what `__init__` sets are not attributes of the class itself."""
    if item is to.ParetoTail:
        claims = to.Claims(amounts=stats.lomax(2).rvs(500, random_state=1))
        return set(dir(to.ParetoTail(claims=claims)))
    fields = dataclasses.fields(item) if dataclasses.is_dataclass(item) else ()
    return {*dir(item), *(field.name for field in fields)}


@pytest.mark.parametrize("name", PUBLIC)
def test_each_promised_member_exists(name):
    assert set(promised_members(name)) <= members(PUBLIC[name])


def test_the_public_signatures_are_pinned():
    lines = []
    for name, item in sorted(PUBLIC.items()):
        lines.append(name + (signature(item) if takes_arguments(item) else ""))
        for member in promised_members(name):
            found = getattr(item, member, None)
            lines.append(f"{name}.{member}" + (signature(found) if callable(found) else ""))
    text = "\n".join(lines) + "\n"
    assert text == pinned("signatures.txt", text)


def test_the_keys_of_treaties_prices_and_methods_are_pinned():
    stages = ("_treaties", "_pricing", "_engines")
    forms = {name: k.form.keys for s in stages for name, k in kinds_in(f"treatyopt.{s}").items()}
    text = json.dumps(forms, indent=1, sort_keys=True) + "\n"
    assert text == pinned("forms.json", text)


@pytest.mark.parametrize("stage", ["_treaties", "_pricing", "_engines"])
def test_a_form_leaves_out_no_argument(stage):
    for kind in kinds_in(f"treatyopt.{stage}").values():
        assert set(kind.form.keys) == set(inspect.signature(kind).parameters)


def test_the_schema_of_results_is_pinned():
    tables, unseen = {}, list(KINDS.values())
    while unseen:
        kind = unseen.pop()
        unseen += get_args(kind)
        if is_dataclass(kind) and not issubclass(kind, to.Treaty):
            names = [field.name for field in fields(kind) if field.compare]
        elif not (names := getattr(kind, "_fields", None)):
            continue
        parameters, types = inspect.signature(kind).parameters, get_type_hints(kind)
        required = {name: parameters[name].default is inspect.Parameter.empty for name in names}
        tables[kind.__name__] = {stored_name(name): required[name] for name in names}
        unseen += [types[name] for name in names]
    text = json.dumps(tables, indent=1, sort_keys=True) + "\n"
    assert text == pinned("result_schema.json", text)


@pytest.mark.parametrize("name", PUBLIC)
def test_each_public_name_documents_its_arguments_and_its_example_runs(name, tmp_path, monkeypatch):
    item, text = PUBLIC[name], inspect.getdoc(PUBLIC[name])
    documented = {
        each for line in re.findall(r"^([\w, ]+) : ", text, flags=re.M) for each in line.split(", ")
    }
    if takes_arguments(item):
        assert set(inspect.signature(item).parameters) <= documented
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, None)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    assert (failed, tried > 0) == (0, True)
