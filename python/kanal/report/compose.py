"""Puts results together as a document, each through the view that its key names."""

from importlib import import_module
from typing import Any

from kanal.base.findings import Text
from kanal.project import ProjectResult
from kanal.report.document import Chapter, Document


def chapter(key: str, result: Any, name: str | None = None) -> Chapter:
    """The module `kanal.report.views.<key>` has a `TITLE`, and `sections(result)`."""
    view = import_module(f"kanal.report.views.{key}")
    title = view.TITLE if name is None else Text("{kind} {name}", kind=view.TITLE, name=name)
    return Chapter(key, title, result, view.sections(result), result.findings)


def project_document(result: ProjectResult) -> Document:
    return Document(result.name, [chapter(key, part, name) for key, name, part in result.parts()])
