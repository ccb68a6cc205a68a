"""Every number is right within its stated error, or is None with a reason, or comes with a warning.

`benchmarks/promise.py` asks the same questions at length.
"""

import math

import pytest

from helpers import SIGMAS, slow
from questions import random_question, verdict


@pytest.mark.parametrize("first", [20, slow(0), slow(40)])
def test_on_random_questions(first):
    questions = [random_question(seed) for seed in range(first, first + 20)]
    verdicts = [verdict(question) for question in questions]
    assert all(found.exact_is_right for found in verdicts)
    quiet = [
        question for question, found in zip(questions, verdicts, strict=True) if not found.codes
    ]
    assert len(quiet) >= 5
    assert max(found.bars_off for found in verdicts if not found.codes) < SIGMAS / 2 + 1
    # As a control, another answer must fail.
    known = next(q for q in quiet if q.scenario.components and math.isfinite(q.sd))
    wrong = verdict(known._replace(mean=known.mean + known.sd))
    assert not wrong.exact_is_right and wrong.bars_off > SIGMAS / 2 + 1
