"""A fast, bounded template engine for five template languages.

>>> Template("<b>$html{$field{title}}</b>", "omega").render({"title": "Q&A"})
'<b>Q&amp;A</b>'
"""

from quintet._bot import Bot
from quintet._check import Finding, check
from quintet._commands import CommandLine
from quintet._errors import DataError, Error, InputWarning, LimitError, TemplateError
from quintet._files import FileOptions, Stats
from quintet._functions import pure
from quintet._native import VERSION as __version__
from quintet._options import Dialect, Limits, Options
from quintet._set import TemplateSet, list_bundle
from quintet._tables import ArrowStream
from quintet._template import Template

__all__ = [
    "ArrowStream",
    "Bot",
    "CommandLine",
    "DataError",
    "Dialect",
    "Error",
    "FileOptions",
    "Finding",
    "InputWarning",
    "LimitError",
    "Limits",
    "Options",
    "Stats",
    "Template",
    "TemplateError",
    "TemplateSet",
    "__version__",
    "check",
    "list_bundle",
    "pure",
]

# Tracebacks and pickles then name these by their public paths, which will not move.
for _name in __all__:
    if isinstance(_public := globals()[_name], type):
        _public.__module__ = __name__
