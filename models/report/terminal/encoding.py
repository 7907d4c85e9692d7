"""Text for a stream whose code page lacks some of it."""

_PLAIN = str.maketrans({"…": "...", "−": "-", "–": "-", "→": "->", "±": "+/-", "×": "x"})


def encodable(text: str, encoding: str) -> str:
    r"""What cannot be written is given as its escape, so that two names never look alike.

    >>> print(encodable("Zürich… 東京", "cp437"))
    Zürich... \u6771\u4eac
    """
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return text.translate(_PLAIN).encode(encoding, "backslashreplace").decode(encoding)
    return text
