"""Paging and task systems as a researcher would write them, with their textbook algorithms."""

import oag


class Paging(oag.Game):
    def answers(self, held, page):
        return [None] if page in held else sorted(held)

    def play(self, held, page, victim):
        return (0, held) if victim is None else (1, held - {victim} | {page})


class Lru(oag.OnlineAlgorithm):
    def __init__(self, held):
        self.order = sorted(held)

    def propose(self, page):
        return None if page in self.order else self.order[0]

    def is_valid(self, page, victim):
        return True

    def commit(self, page, victim):
        self.order.remove(page if victim is None else victim)
        self.order.append(page)


class Marking(oag.OnlineAlgorithm):
    def __init__(self, held):
        self.marked = set(held)

    def unmarked(self):
        return sorted(self.game_state - self.marked or self.game_state)

    def propose(self, page):
        return None if page in self.game_state else self.random.choice(self.unmarked())

    def is_valid(self, page, victim):
        return victim in self.unmarked()

    def commit(self, page, victim):
        if victim in self.marked:
            self.marked.clear()
        self.marked.add(page)


class EagerMarking(Marking):
    def __init__(self, held):
        self.marked = set()

    def commit(self, page, victim):
        self.marked.add(page)
        if len(self.marked) == len(self.game_state):
            self.marked.clear()


class Tasks(oag.Game):
    switch_cost = 1

    def answers(self, state, task):
        return range(len(task))

    def play(self, state, task, target):
        return self.switch_cost * (target != state) + task[target], target
