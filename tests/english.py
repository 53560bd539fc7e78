"""Finding English in what should be Portuguese."""

import re

from engine.core.language import Language

TYPED = re.compile(
    r'"[^"]*"|\[\w+\]|\S*(?:[_/=]|\w\.\w|[a-f]\d)\S*|\w+(?= =)|--\S+ ?\w*|coorte verify'
)
"""Keys and values of a spec, paths, hashes and commands, which stay as they are typed."""


def words_of(text):
    return set(re.findall(r"[^\W\d_]{2,}", text.lower()))


def vocabulary(code):
    texts = Language(code).texts.values()
    return words_of(TYPED.sub(" ", re.sub(r"\{[^{}]*\}", " ", " ".join(texts))))


ENGLISH = vocabulary("en") - vocabulary("pt")


def english_words(text):
    """Those that only the English catalogue has."""
    return words_of(TYPED.sub(" ", text)) & ENGLISH
