"""Run two versions of oag side by side on generated input, and report each difference. It needs the git history.

    python -m tests.releases.comparison OLD [NEW]

Both are commits, and NEW is by default the working tree. A difference is cut down to the least input that still shows
it. It must then be mended, or be listed with its reason in differences.toml.
"""

import random
import re
import sys
import tomllib
from collections import defaultdict
from contextlib import closing
from itertools import chain
from pathlib import Path

from tests.releases.programs import program_cases
from tests.releases.sides import Side, outcomes
from tests.releases.tables import table_cases

LISTED = tomllib.loads(Path(__file__).with_name("differences.toml").read_text(encoding="utf-8")).get("difference", [])
# What a program gets from a version that lacks a method or an argument.
NOT_YET_THERE = ("raises AttributeError", "raises TypeError")


def first_change(old, new, path=""):
    """Describe where two JSON values first differ, or give None. The new one may have further keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        changes = (first_change(value, new.get(key, "nothing"), key) for key, value in old.items())
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        changes = (first_change(before, after, path) for before, after in zip(old, new, strict=True))
    else:
        return None if old == new else f"{path} was {old}, is {new}"
    return next(filter(None, changes), None)


def difference(old, new):
    """Give the kind of difference between two outcomes and its details, or None. To accept more is no difference."""
    if "crashed" in new:
        return "crashes", new["crashed"]
    if "refused" in old or "crashed" in old:
        return None
    if "refused" in new:
        return "is refused", new["refused"]
    for place, (before, after) in enumerate(zip(old.get("steps", ()), new.get("steps", ()), strict=True)):
        if before != after:
            return (
                ("is new", place)
                if before in NOT_YET_THERE
                else ("changes", f"step {place} gave {before}, gives {after}")
            )
    if change := first_change(old.get("result"), new.get("result")):
        return "changes", change
    if new["seconds"] > 4 * old["seconds"] + 1.5:
        return "is slower", f"it took {old['seconds']:.1f} s, takes {new['seconds']:.1f} s"
    return None


def least(sides, case, found):
    """Cut a case down for as long as it shows the same kind of difference."""
    for smaller in case.smaller():
        if (again := difference(*outcomes(sides, smaller.message()))) and again[0] == found[0]:
            return least(sides, smaller, again)
    return case, found


def differences(sides):
    """Describe each difference in a line. Print how many cases there were, and how many the older side took."""
    projects, known, count, taken = [side.project for side in sides], [], 0, 0
    for case in chain(program_cases(projects, random.Random(1)), table_cases(projects, random.Random(1))):
        old, new = outcomes(sides, case.message())
        while (found := difference(old, new)) and found[0] == "is new":
            # No earlier program can have used that operation.
            case = case.without(found[1])
            old, new = outcomes(sides, case.message())
        count, taken = count + 1, taken + ("refused" not in old)
        if found and not any(kind == found[0] and parts <= case.parts() for kind, parts in known):
            case, (kind, details) = least(sides, case, found)
            known.append((kind, case.parts()))
            yield f"{case} => {kind}: {' '.join(details.split())[:200]}"
    print(f"{count:,} cases, of which the older version took {taken:,}")


def agrees(old, new=None):
    """Compare two commits, print the differences, and say whether all of them are listed."""
    by_reason = defaultdict(list)
    with closing(Side(old)) as before, closing(Side(new)) as after:
        for line in dict.fromkeys(differences([before, after])):
            reasons = (each["reason"] for each in LISTED if each["from"] == old and re.search(each["pattern"], line))
            by_reason[next(reasons, None)].append(line)
    unlisted = by_reason.pop(None, [])
    for reason, lines in by_reason.items():
        print(f"{len(lines)} listed: {reason}\n  such as {lines[0]}")
    print(f"{len(unlisted)} differences from {old} are not listed", *unlisted, sep="\n  ", flush=True)
    return not unlisted


if __name__ == "__main__":
    sys.exit(not agrees(*sys.argv[1:]) if 2 <= len(sys.argv) <= 3 else __doc__)
