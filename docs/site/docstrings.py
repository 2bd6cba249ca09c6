"""Let related attributes share one entry of a docstring, as in "A, B, C, D: the matrices"."""

import re

import griffe


class SharedEntries(griffe.Extension):
    """Griffe takes all after the first space of an entry for a type, so these must not break."""

    def on_class_instance(self, *, cls, **_):
        if cls.docstring:
            cls.docstring.value = re.sub(
                r"(?m)^    \w+(, \w+)+:",
                lambda names: names[0].replace(", ", ",\N{NO-BREAK SPACE}"),
                cls.docstring.value,
            )
