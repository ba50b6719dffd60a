"""Every public name says what it takes and gives."""

import inspect
from enum import Enum

import pytest
from engine_reference import Docstring, arguments_of

from chargeplanner import engine


@pytest.mark.parametrize("name", engine.__all__)
def test_it_documents_its_arguments_and_its_result(name):
    thing = getattr(engine, name)
    said = Docstring.of(thing)
    assert said.paragraphs[0].endswith(".")
    assert sorted(one for names, _ in said.arguments for one in names) == sorted(
        one.name for one in arguments_of(thing)
    )
    assert all(meaning.endswith(".") for _, meaning in said.arguments)
    if inspect.isfunction(thing):
        assert bool(said.returns) == (inspect.signature(thing).return_annotation != "None")
    elif issubclass(thing, Enum):
        assert [one.name for one in thing if f"`{one.name}`" not in thing.__doc__] == []
