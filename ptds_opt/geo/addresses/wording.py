"""Tells names apart that have one key only because their words share an abbreviation."""

from collections.abc import Sequence

from ptds_opt.geo.addresses.spelling import DIRECTIONS, ENDING, ENDINGS, SHORT, Token, tokens


def is_same_wording(typed: Sequence[Token], name: str) -> bool:
    """Whether two names with one key are the same.

    Park Place and Park Plaza are not, nor are E Street and East Street, or Nash Road and North Ash Road.
    """
    ours, theirs = [word.text for word in typed], [word.text for word in tokens(name)]
    if len({_is_named_by_a_letter(ours), _is_named_by_a_letter(theirs)}) > 1:
        return False
    return _has_counterparts(ours, theirs) and _has_counterparts(theirs, ours)


def _is_named_by_a_letter(words: Sequence[str]) -> bool:
    """As E Street, Avenue N and E Street Northwest are, but not E Main Street."""
    kinds = [at for at, word in enumerate(words) if len(word) > 1 and word not in DIRECTIONS]
    if len(kinds) != 1 or len(words) < 2 or not SHORT.get(words[kinds[0]]):
        return False
    name = words[kinds[0] - 1 if kinds[0] else 1]
    return len(name) == 1 and name.isalpha()


def _has_counterparts(words: Sequence[str], others: Sequence[str]) -> bool:
    """Whether each word that has an abbreviation is found among the others, in a form of its own."""
    theirs = [form for word in others if (form := _abbreviable(word))]
    for at, word in enumerate(words):
        if not (form := _abbreviable(word)) or (short := _group(form)) == "und":
            continue
        if rivals := [other for other in theirs if _group(other) == short]:
            if not any(_may_be_one_word(form, other) for other in rivals):
                return False
        elif word in DIRECTIONS and at < len(words) - 1:
            return False
    return True


def _abbreviable(word: str) -> str | None:
    return word if SHORT.get(word) else ending[0] if (ending := ENDING.search(word)) else None


def _group(form: str) -> str:
    return SHORT.get(form) or ENDINGS[form]


def _may_be_one_word(first: str, second: str) -> bool:
    def shortens(form: str, word: str) -> bool:
        letters = iter(word)
        return form[0].isdigit() or all(letter in letters for letter in form)

    words = {first, second, *(word for word, short in SHORT.items() if short == _group(first))}
    return any(shortens(first, word) and shortens(second, word) for word in words)
