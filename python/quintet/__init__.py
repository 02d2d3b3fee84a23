"""A fast, bounded template engine for five template languages.

>>> Template("<b>$html{$field{title}}</b>", "omega").render({"title": "Q&A"})
'<b>Q&amp;A</b>'
"""

from quintet._errors import DataError, Error, InputWarning, LimitError, TemplateError
from quintet._native import VERSION as __version__
from quintet._options import Limits, Options
from quintet._template import ArrowStream, Template

__all__ = [
    "ArrowStream",
    "DataError",
    "Error",
    "InputWarning",
    "LimitError",
    "Limits",
    "Options",
    "Template",
    "TemplateError",
    "__version__",
]

# Tracebacks and pickles then name these by their public paths, which will not move.
for _public in (DataError, Error, InputWarning, LimitError, Template, TemplateError):
    _public.__module__ = __name__
