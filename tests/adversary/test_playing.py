import random

import pytest

import adversary
from adversary import FloorCertificate
from simulator import InputError
from tests.trees import HAND, random_tree


class Hesitant:
    """Waits a while after each arrival, and then sends the newest update."""

    def __init__(self, wait=1):
        self.wait = wait

    def __call__(self, state):
        if state.now < state.generated[-1] + self.wait:
            state.wake_at(state.generated[-1] + self.wait)
            return state.serving
        return -1 if state.delivered[-1] else len(state.generated) - 1


def gambler(state):
    return state.shortest if state.coin(0.5) else -1


def test_built_in_policies_end_above_the_bound_of_their_leaf():
    for tree in [HAND, *(random_tree(random.Random(seed), 5, 4) for seed in range(15))]:
        certificate = FloorCertificate.of(tree)
        for game in adversary.evaluate(certificate).games.values():
            assert adversary.verify(game.certificate).ratio >= game.bound >= certificate.floor


@pytest.mark.parametrize(("wait", "answer"), [("1/2", "yes"), (1, "no")])
def test_a_class_with_a_timer_is_played(wait, answer):
    result = adversary.evaluate(FloorCertificate.of(HAND), Hesitant, parameters={"wait": wait})
    (game,) = result.games.values()
    assert game.answers == (answer,)
    assert adversary.verify(game.certificate, Hesitant).ratio >= game.bound


def test_coins_are_refused():
    with pytest.raises(InputError, match="tosses coins"):
        adversary.evaluate(FloorCertificate.of(HAND), gambler)
