"""What several test files share."""

import json
from pathlib import Path

from automaton import World
from navigation import dodecagrid

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
EXAMPLES = ROOT / "examples"
TRACES = json.loads((DATA / "traces.json").read_text())


def world_of(words, rule=None, **options):
    return World({dodecagrid.from_word(word): state for word, state in words.items()}, rule, **options)
