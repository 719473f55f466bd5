"""The confirmed question, with a simulated person."""

import numpy as np
import pytest

import edgebci
from edgebci import Decoder, EdgeBCIError
from edgebci._core import apply_question
from edgebci.simulation import Person, simulate
from tests import models


def ask(decoder, person, intents, spoil=lambda number, samples: samples):
    """The question, and the labels of all decisions until a window after it."""
    decoder.push(person.next(2500))
    question, decisions = decoder.question(), []
    while question.is_open:
        person.intent = None
        decisions += decoder.push(person.next(750))
        person.intent = intents[question.prompts % 2]
        decoder.prompt()
        decisions += decoder.push(spoil(question.prompts, person.next(1000)))
    return question, {decision.label for decision in decisions + decoder.push(person.next(700))}


@pytest.mark.parametrize("format", [2, 3])
@pytest.mark.parametrize("intents", [("left", "right"), ("right", "left")])
def test_the_answer_is_the_class_of_the_first_prompt(intents, format):
    decoder, person = Decoder(models.validated(format)), Person(session=3)
    question, labels = ask(decoder, person, intents)
    assert (question.answer, question.state, labels) == (intents[0], "ok", {None}) and question.prompts in (2, 4, 6)
    assert intents[1] in {decision.label for decision in decoder.push(person.next(2500))}  # commands come again


@pytest.mark.parametrize("intents", [("left", "rest"), ("rest", "left")])
def test_rest_may_be_one_of_the_two_classes(intents):
    model = edgebci.train(simulate(Person(), 20, ["left"]), ["rest", "left"])
    assert ask(Decoder(model), Person(session=3), intents)[0].answer == intents[0]
    assert sum(bool(ask(Decoder(model), Person(session=n), (None, None))[0].answer) for n in range(4, 24)) <= 1


@pytest.mark.parametrize("intents", [(None, None), ("left", "left")], ids=["rest", "a lean"])
def test_what_does_not_alternate_is_seldom_answered(intents):
    questions = [ask(Decoder(models.validated()), Person(session=n), intents)[0] for n in range(4, 34)]
    assert sum(bool(question.answer) for question in questions) <= 1
    assert max(question.prompts for question in questions) <= 10


def test_a_spoiled_prompt_takes_its_pair_with_it():
    def lose_the_second(number, samples):
        return samples * np.nan if number % 2 else samples

    question = ask(Decoder(models.validated()), Person(session=3), ("left", "right"), lose_the_second)[0]
    assert (question.answer, question.prompts, question.state) == (None, 10, "gap")


@pytest.mark.parametrize(
    ("first", "second", "outcome"),
    [
        ((2, 2), (-2, 2), (1, 2)),
        ((-0.5, 1), (0.5, 1), (0, 6)),  # the lean needs three pairs
        ((3, 0.3), (-3, 0.3), (1, 8)),  # and here the task needs four
        ((90, 2), (3, 2), (-1, 10)),  # no prompt counts for more than the clip
        ((3, -1.5), (-3, -1.5), (-1, 4)),  # given up early
    ],
)
def test_how_the_evidence_adds_up(first, second, outcome):
    assert tuple(apply_question(models.validated().loaded, np.float32([[first, second] * 5]))[0]) == outcome


def test_a_question_stays_as_it_was_when_another_takes_its_place():
    decoder = Decoder(models.validated())
    answered = ask(decoder, Person(session=3), ("left", "right"))[0]
    dropped, latest = decoder.question(), decoder.question()
    assert (answered.answer, dropped.is_open, dropped.answer, latest.is_open) == ("left", False, None, True)
    decoder.reset()
    assert not latest.is_open


def test_a_model_that_cannot_answer_says_why():
    with pytest.raises(EdgeBCIError, match="two classes, and this one has 3"):
        Decoder(models.model("gesture")).question()
    with pytest.raises(EdgeBCIError, match="not trained for prompts"):
        Decoder(models.model(format=1)).question()
