"""A backtest's findings: the models' error, always beside that of the best simple method."""

import math
from collections.abc import Mapping
from typing import Final

import numpy as np

from coorte.report.findings import sentences
from coorte.report.page import Column, Table, Text, text_columns
from coorte.report.scores import HEADLINES, INTERVALS, Scores
from engine.core.language import MISSING, Language
from engine.jobs.backtest.forecasts import MODEL, NAIVE

_DEFAULT: Final = "combination"
_MODELS: Final = (
    *(MODEL, _DEFAULT, "damped_hamilton_perry", "hamilton_perry"),
    *("net_migration", "gross_migration", "grouping"),
)
"""Every other method is simple: it holds rates as they were, or extends a total or a share."""
_DECIMALS: Final = 2
_MOST_HORIZONS: Final = 3


def verdicts(scores: Scores, place: int) -> Text:
    """Only among the methods that were scored on as many cases as any."""
    say, lines = scores.say, []
    for indicator in HEADLINES:
        every = np.where(scores.comparable(indicator), scores.error(indicator)[0], np.nan)[:, place]
        known = np.flatnonzero(np.isfinite(every).any(axis=0)).tolist()
        for at in known if len(known) <= _MOST_HORIZONS else (known[0], known[-1]):
            scored = zip(scores.methods, every[:, at].tolist(), strict=True)
            errors = {method: error for method, error in scored if math.isfinite(error)}
            lines.append(_verdict(say, indicator, int(scores.horizons[at]), errors))
    for percent in INTERVALS:
        covered = scores.covered("population", percent)[place, -1]
        if np.isfinite(covered):
            lines.append(say("backtest.covered", percent=percent, share=say.percent(covered, 0)))
    return Text(lines, "bullets")


def _verdict(say: Language, indicator: str, horizon: int, errors: Mapping[str, float]) -> str:
    ahead = say("backtest.one_year" if horizon == 1 else "backtest.years", years=horizon)

    def told(key: str, method: str) -> str:
        return say(
            f"backtest.{key}",
            ahead=ahead,
            subject=say(f"backtest.of_{indicator}"),
            method=say.label("method", method),
            error=say.percent(errors[method], _DECIMALS),
        )

    order = sorted(errors, key=errors.__getitem__)
    model = next((method for method in order if method in _MODELS), None)
    simple = next((method for method in order if method not in _MODELS), None)
    parts = [told("model" if model == MODEL else "method", model)] if model else []
    if model and simple:
        gap = round(errors[simple], _DECIMALS) - round(errors[model], _DECIMALS)
        parts.append(told(f"simple.{'better' if gap < 0 else 'worse' if gap else 'same'}", simple))
    elif simple:
        parts.append(told("simple.alone", simple))
    if _DEFAULT in errors and model != _DEFAULT:
        parts.append(told("default", _DEFAULT))
    if NAIVE in errors and simple != NAIVE:
        parts.append(told("naive", NAIVE))
    return sentences(*parts)


def methods_explained(scores: Scores) -> Table:
    say = scores.say
    columns = text_columns(say, "method")
    columns += [Column(say(f"backtest.{key}"), kind="text") for key in ("family", "does")]
    rows = [
        [
            say.label("method", method),
            say("backtest.is_model" if method in _MODELS else "backtest.is_simple"),
            say.texts.get(f"explained.{method}", MISSING),
        ]
        for method in sorted(scores.methods, key=lambda method: method not in _MODELS)
    ]
    note = "" if MODEL in scores.methods else say("backtest.ages_borrowed")
    return Table(say("backtest.methods"), columns, rows, note)
