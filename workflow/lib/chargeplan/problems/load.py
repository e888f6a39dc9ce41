"""From a problem file, or its content, to a validated problem."""

import os
from collections.abc import Mapping
from pathlib import Path

from chargeplan.models.catalogue import problem_class
from chargeplan.problems.keys import has_files_or_times
from chargeplan.readers.parsing.documents import read_document
from chargeplan.schema import Problem, validate


def load_problem(problem: str | os.PathLike[str] | Mapping[str, object]) -> Problem:
    """A validated problem for `solve`, from a problem file or from its content.

    The files that it names are found from the problem file's folder, or else the working folder.
    """
    content: object
    if isinstance(problem, Mapping):
        content, source, folder = problem, "problem", Path()
    else:
        content, source, folder = (
            read_document(Path(problem)),
            os.fspath(problem),
            Path(problem).parent,
        )
    schema = problem_class(content, source)
    if isinstance(content, Mapping) and has_files_or_times(content["model"], content):
        from chargeplan.problems.fill import filled_problem  # the readers are slow to import

        return filled_problem(schema, content, source, folder)
    return validate(schema, content, source)
