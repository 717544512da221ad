"""Users' text, made fit for a page."""

import re
import textwrap

# Not within a number, such as 0.5 or 1e-6.
_BREAKS = re.compile(r"(?<=[ /_])|(?<=[.-])(?![\d ])")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def fit_for_xml(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)


def broken_lines(text: str, length: int) -> list[str]:
    """Names have few spaces, so they also break after their separators."""
    lines = [""]
    for word in _BREAKS.split(" ".join(text.split())):
        if len(lines[-1] + word.rstrip()) <= length:
            lines[-1] += word
        else:
            lines += textwrap.wrap(word, length, drop_whitespace=False)
    return [line.strip() for line in lines if line.strip()]
