"""Keeping the best few of a beam search's candidates. A lower score is better."""

from __future__ import annotations

from typing import Annotated, NamedTuple, TypeAlias

import numpy as np

from qiskit_kerdock._compiled import helper
from qiskit_kerdock.algebra.bits import Array

WORST = 1 << 62  # the score of an empty place

CANDIDATE = np.dtype([("score", np.int64), ("tag", np.int64)])
Heap: TypeAlias = Annotated[Array, CANDIDATE, 1]  # the worst candidate is first
SURVIVOR = np.dtype([("score", np.int64), ("state", np.int64)])
Survivors: TypeAlias = Annotated[Array, SURVIVOR, 1]  # the best state is first


class Tag(NamedTuple):
    """A candidate: its parent state, one bit that each search uses in its own way, and a move."""

    parent: int
    flag: int
    i: int
    j: int
    p: int
    q: int


@helper
def pack_tag(parent: int, flag: int, i: int, j: int, p: int, q: int) -> int:
    """A qubit takes six bits, and a Pauli code two."""
    return parent << 17 | flag << 16 | i << 10 | j << 4 | p << 2 | q


@helper
def unpack_tag(tag: int) -> Tag:
    return Tag(tag >> 17, tag >> 16 & 1, tag >> 10 & 63, tag >> 4 & 63, tag >> 2 & 3, tag & 3)


@helper
def replace_worst(heap: Heap, size: int, score: int, tag: int) -> None:
    node = 0
    while 2 * node + 1 < size:
        child = 2 * node + 1
        if child + 1 < size and heap[child + 1].score > heap[child].score:
            child += 1
        if heap[child].score <= score:
            break
        heap[node] = heap[child]
        node = child
    heap[node].score, heap[node].tag = score, tag


@helper
def sort_heap(heap: Heap) -> None:
    """Put the best first."""
    for end in range(len(heap) - 1, 0, -1):
        score, tag = heap[end].score, heap[end].tag
        heap[end] = heap[0]
        replace_worst(heap, end, score, tag)


@helper
def insert_sorted(survivors: Survivors, size: int, score: int, state: int) -> None:
    """Add a state to the ``size`` that are there."""
    place = size
    while place and survivors[place - 1].score > score:
        survivors[place] = survivors[place - 1]
        place -= 1
    survivors[place].score, survivors[place].state = score, state


@helper
def mix(word: int) -> int:
    """A hash, by which to know a state that was seen before."""
    word = (word ^ (word >> 31)) * 0x2545F4914F6CDD1D
    return word ^ (word >> 29)
