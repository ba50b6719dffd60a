"""The Markov chain of a day's activities: 144 steps of ten minutes from 04:00."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...arguments import checked_column
from ...arrays import Floats, Ints, ratio, sums_by
from ...errors import InputError
from ...progress import Progress

STATES = ("drive", "home", "work", "shop", "dine", "other")
DRIVE, HOME, WORK = range(3)
STEPS, STEP_H, FIRST_H = 144, 1 / 6, 4.0
WEEKDAY = Path(__file__).with_name("weekday.csv")


@dataclass(frozen=True, eq=False)
class Chain:
    """`first` is the share in each state at 04:00. `moves[t, a, b]` is the chance of b after a at step t."""

    first: Floats
    moves: Floats

    def simulate(self, count: int, rng: np.random.Generator, progress: Progress) -> Ints:
        """States by step and person."""
        states = np.empty((STEPS, count), dtype=np.int8)
        states[0] = rng.choice(len(STATES), count, p=self.first)
        for step, moves in enumerate(self.moves):
            progress.step(step / STEPS)
            running = (
                np.cumsum(moves, axis=1) / moves.sum(axis=1, keepdims=True) + np.arange(len(STATES))[:, None]
            ).ravel()
            states[step + 1] = running.searchsorted(states[step] + rng.uniform(1e-12, 1 - 1e-12, count)) % len(STATES)
        return states


def states_of(person: Ints, start_h: Floats, state: Ints) -> Ints:
    """Diaries by step, from episodes that each last until the person's next. Before the first, the last still holds."""
    since = np.round((start_h - FIRST_H) % 24 * 3600)
    order = np.lexsort((since, person))
    # The seconds of 25,000 days overflow 32 bits.
    key, people = person[order].astype(np.int64) * 86_400 + since[order], np.arange(person.max() + 1, dtype=np.int64)
    latest = key.searchsorted(people * 86_400 + np.arange(STEPS)[:, None] * 600, "right") - 1
    last = key.searchsorted((people + 1) * 86_400) - 1
    return state[order][np.where((latest >= 0) & (person[order][latest] == people), latest, last)]


def fit_chain(states: Ints, weights: Floats) -> Chain:
    """Counts are divided by the people in the state of origin. A state that nobody is in keeps whoever enters it."""
    size = len(STATES)
    counts = np.array(
        [sums_by(now * size + then, weights, size**2) for now, then in zip(states.astype(int), states[1:])]
    )
    counts = counts.reshape(-1, size, size)
    leaving = counts.sum(axis=2, keepdims=True)
    return Chain(leaving[0, :, 0] / weights.sum(), np.where(leaving > 0, ratio(counts, leaving), np.eye(size)))


def fit_diaries(person: Ints, start_h: Floats, activity: Ints, *, weights: Floats | None = None) -> Chain:
    """Fit the chances of going from one activity to the next to time-use diaries, for `simulate_trips`.

    Args:
        person: Each episode's person, numbered from 0 without gaps.
        start_h: The hour at which it starts. It lasts until that person's next.
        activity: Counted from 0: drive, home, work, shop, dine and other.
        weights: Each person's weight in the survey.

    Returns:
        `first`, the share in each activity at 04:00, and `moves`, the chances by ten-minute step, from and to.
    """
    person, activity = np.asarray(person, dtype=int), np.asarray(activity, dtype=int)
    people = np.unique(person)
    if not len(people) or (people != np.arange(len(people))).any():
        raise InputError("The diaries' persons are not numbered from 0 without gaps. Number them so.")
    if activity.shape != person.shape or ((activity < 0) | (activity >= len(STATES))).any():
        raise InputError(f"Give each episode an activity from 0 to {len(STATES) - 1}: {', '.join(STATES)}.")
    states = states_of(person, checked_column(start_h, len(person), "start_h"), activity)
    return fit_chain(states, checked_column(1 if weights is None else weights, len(people), "weights"))


def weekday_chain() -> Chain:
    table = np.loadtxt(WEEKDAY, delimiter=",", encoding="utf-8")
    return Chain(table[0] / table[0].sum(), table[1:].reshape(STEPS - 1, len(STATES), len(STATES)))


def drives(states: Ints) -> tuple[Ints, Floats, Floats, Ints]:
    """Each run of driving, by person and in order: the person, its start and length in hours, and the next activity.

    A change of activity without driving is made on foot, and leaves the car where it is. Every day ends at home.
    """
    driving = np.zeros((states.shape[1], STEPS + 2), dtype=np.int8)
    driving[:, 1:-1] = (states == DRIVE).T
    edges = np.diff(driving, axis=1)
    (person, start), (_, end) = np.nonzero(edges > 0), np.nonzero(edges < 0)
    purpose = np.where(end < STEPS, states[np.minimum(end, STEPS - 1), person], HOME)
    away = np.flatnonzero(np.append(person[1:] != person[:-1], True)[: len(person)] & (purpose != HOME))
    back = (states[:, person[away]] == HOME) & (np.arange(STEPS)[:, None] >= end[away])
    leaves = np.where(back.any(axis=0), back.argmax(axis=0), STEPS - 1)
    added = (person[away], person), (leaves, start), (1, end - start), (HOME, purpose)
    person, start, length, purpose = (np.insert(values, away + 1, more) for more, values in added)
    return person, FIRST_H + start * STEP_H, length * STEP_H, purpose
