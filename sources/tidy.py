"""What was read, written out in the tidy format."""

import numpy as np
import pandas as pd

from engine.core.observations import (
    MOVE_CELL,
    NO_COHORT,
    NO_LIMIT,
    SHAPES,
    UNKNOWN_AGE,
    Content,
    age_label,
)


def tidy_frame(content: Content) -> pd.DataFrame:
    """The observations, areas, boundaries, moves or shapes' codes, not in the file's order."""
    if content.format == SHAPES:
        return content.shape_codes.sort_values(["feature", "property"], ignore_index=True)
    if content.format == "areas":
        areas = content.areas[["area", "name", "parent", "level"]]
        return areas.sort_values("area", ignore_index=True)
    if content.format == "boundaries":
        boundaries = content.boundaries[["old", "new", "weight"]]
        return boundaries.sort_values(["old", "new"], ignore_index=True)
    if content.format == "moves":
        moves = content.moves.astype(dict.fromkeys(["origin", "destination", "sex"], str))
        moves = moves.sort_values(MOVE_CELL, ignore_index=True)
        moves["age"] = list(map(age_label, moves["age_from"], moves["age_to"]))
        return moves[["origin", "destination", "year", "sex", "age", "value"]]
    rows = content.observations
    first, last = (rows[column].to_numpy(np.int32) for column in ("age_from", "age_to"))
    codes, groups = pd.MultiIndex.from_arrays([first, last]).factorize()
    table = pd.DataFrame(
        {
            "measure": rows["measure"].astype(str),
            "area": rows["area"].astype(str),
            "year": rows["year"].astype(np.int64),
            "sex": rows["sex"].astype(str),
            "age": np.array([age_label(*group) for group in groups], dtype=object)[codes],
            "cohort": rows["cohort"].astype("Int64").mask(rows["cohort"] == NO_COHORT),
            "value": rows["value"],
            "rank": 2 * ((first == 0) & (last == NO_LIMIT)) + (first == UNKNOWN_AGE),
            "first": first,
            "last": last,
        }
    )
    order = ["measure", "area", "year", "sex", "rank", "first", "last", "cohort"]
    table = table.sort_values(order, ignore_index=True, na_position="first")
    return table.drop(columns=["rank", "first", "last"])
