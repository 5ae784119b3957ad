"""Shares tasks among the workers.

A process that has run a user's algorithm runs nothing else. So a stray write or a changed global reaches
no other result, and all that the process reads belongs to that algorithm.
"""

import os
import threading
import time
from concurrent.futures import Future
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any, Self

from pvpipe.running.workers.worker import Task, Worker

_PATIENCE_SECONDS = 0.3  # a task waits so long for a worker that suits it, before another is replaced


class Interrupted(Exception):
    """The pool was stopped."""


@dataclass
class _Seat:
    worker: Worker | None = None
    task: Task | None = None
    fills_reserve: bool = False  # its worker leaves it after this task

    def suits(self, task: Task) -> bool:
        return self.worker is not None and self.worker.is_alive and self.worker.tenant == task.tenant

    def is_free_for_all(self) -> bool:
        return self.worker is None or not self.worker.is_alive or self.worker.tenant is None


class Pool:
    """At most `cores` workers, and no more than the machine has, each started when it is first needed.

    With `only_users`, the package's own tasks are performed at once, in this process.
    """

    def __init__(self, cores: int | None = None, *, only_users: bool = False) -> None:
        self._cores = cores
        self._only_users = only_users
        self._seats: list[_Seat] = []
        self._reserve: list[Worker] = []  # idle, and without a seat
        self._waiting: dict[Task, float] = {}  # with the moment of its arrival
        self._changed = threading.Condition()
        self._size = 0
        self._ends_with_python = False
        self.is_stopped = False

    @property
    def size(self) -> int:
        if not self._size:
            from loky import cpu_count  # it heeds affinity and a container's quota

            self._size = max(1, min(self._cores or os.cpu_count() or 1, cpu_count()))
        return self._size

    def submit(self, task: Task) -> Future[Any]:
        if self._only_users and not task.tenant:
            try:
                task.future.set_result(resolve_name(task.function)(*task.arguments))
            except Exception as error:
                task.future.set_exception(error)
            return task.future
        with self._changed:
            if self.is_stopped:
                task.future.set_exception(Interrupted())
                return task.future
            self._waiting[task] = time.monotonic()
            idle = sum(seat.task is None for seat in self._seats)
            if len(self._seats) < self.size and (
                idle < len(self._waiting)
                or not any(s.suits(task) or s.is_free_for_all() for s in self._seats)
            ):
                self._add_seat(_Seat())
            self._changed.notify_all()
        return task.future

    def call(self, task: Task) -> Any:
        return self.submit(task).result()

    def start_all(self, *modules: str, in_reserve: bool = False) -> None:
        """Start the remaining workers now, and have them import `modules`.

        Those `in_reserve` then wait for the package's own tasks, while others run the users' algorithms.
        """
        with self._changed:
            while len(self._seats) < self.size:
                first = Task("pvpipe.running.workers.inside:preload", modules, "starting")
                self._add_seat(_Seat(task=first, fills_reserve=in_reserve))

    def has_room(self) -> bool:
        """Whether a further task would start at once."""
        with self._changed:
            return len(self._waiting) + sum(seat.task is not None for seat in self._seats) < self.size

    def running(self) -> list[tuple[Task, int]]:
        """The tasks under way, each with the runs that it has finished."""
        seats = [(seat.task, seat.worker) for seat in self._seats]
        return [(task, worker.clock.runs if worker else 0) for task, worker in seats if task]

    def interrupt(self) -> None:
        """Kill every worker, so that every task fails at once. Safe in a signal handler."""
        self.is_stopped = True
        for worker in (*(seat.worker for seat in self._seats), *self._reserve):
            if worker:
                worker.kill()
        with self._changed:  # which its holder may take again
            self._changed.notify_all()

    def close(self) -> None:
        with self._changed:
            self.is_stopped = True
            idle = [seat.worker for seat in self._seats if seat.worker and not seat.task] + self._reserve
        for worker in idle:
            worker.retire()
        self.interrupt()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _add_seat(self, seat: _Seat) -> None:
        self._seats.append(seat)
        threading.Thread(target=self._serve, args=(seat,), daemon=True).start()

    def _serve(self, seat: _Seat) -> None:
        while task := seat.task or self._next_task(seat):
            try:
                result = self._worker_for(seat, task).perform(task)
            except BaseException as error:
                self._vacate(seat)
                task.future.set_exception(Interrupted() if self.is_stopped else error)
            else:
                self._vacate(seat)
                task.future.set_result(result)

    def _vacate(self, seat: _Seat) -> None:
        with self._changed:
            if seat.fills_reserve and seat.worker:
                self._reserve.append(seat.worker)
                seat.worker = None
            seat.task, seat.fills_reserve = None, False

    def _worker_for(self, seat: _Seat, task: Task) -> Worker:
        with self._changed:  # before any wait, so that the earliest task gets the reserve
            leaving = None
            if self._reserve and not (task.tenant or seat.fills_reserve or seat.suits(task)):
                leaving, seat.worker = seat.worker, self._reserve.pop()
        if leaving:
            leaving.retire()
        if seat.worker and not (seat.worker.is_usable() and seat.worker.tenant in (None, task.tenant)):
            seat.worker.retire()
            seat.worker = None
        if seat.worker is None:
            seat.worker = Worker(1 / self.size)
            if not self._ends_with_python:
                # Unlike `atexit`, this comes before loky's own handler, which waits for running tasks.
                threading._register_atexit(self.close)  # type: ignore[attr-defined]
                self._ends_with_python = True
        if self.is_stopped:
            seat.worker.retire()
            raise Interrupted
        return seat.worker

    def _next_task(self, seat: _Seat) -> Task | None:
        with self._changed:
            while not self.is_stopped:
                if task := self._choose(seat):
                    del self._waiting[task]
                    if task.future.set_running_or_notify_cancel():
                        seat.task = task
                        return task
                else:
                    self._changed.wait(_PATIENCE_SECONDS / 3 if self._waiting else None)
            while self._waiting:
                if (future := self._waiting.popitem()[0].future).set_running_or_notify_cancel():
                    future.set_exception(Interrupted())
        return None

    def _choose(self, seat: _Seat) -> Task | None:
        if suited := next(filter(seat.suits, self._waiting), None):
            return suited
        for task, arrival in self._waiting.items():
            others = [other for other in self._seats if other is not seat]
            suited_others = [other for other in others if other.suits(task)]
            if any(other.task is None for other in suited_others):
                continue
            if seat.is_free_for_all():
                return task
            could_take = suited_others or any(o.task is None and o.is_free_for_all() for o in others)
            if not could_take or time.monotonic() - arrival > _PATIENCE_SECONDS:
                return task
        return None
