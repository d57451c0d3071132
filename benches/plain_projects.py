"""The `projects` model in plain Python, written from docs/reference/models/projects.md.

    plain_projects.py INSTANCE.rcmp < {"weights": [[...], ...], "scenarios": [[...], ...]}

A scenario has every activity's duration. For each list of weights, it prints the mean delay over
the scenarios and the seconds that the simulations took.
"""

import heapq
import json
import sys
import time
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

TICKS = 1_000_000


@dataclass
class Activity:
    project: int
    duration: int
    demands: list[tuple[int, int]]
    successors: list[int]
    predecessors: int = 0
    path: int = 0
    # Duration, work, successors, demand and shared demand.
    attributes: list[float] = field(default_factory=list)


@dataclass
class Project:
    arrival: int
    members: range
    due: int = 0
    work: int = 0


class Instance:
    def __init__(self, text: str) -> None:
        words = iter(text.split())
        projects, resources = int(next(words)), int(next(words))
        self.capacities = [int(next(words)) for _ in range(resources)]
        self.activities: list[Activity] = []
        self.projects: list[Project] = []
        for project in range(projects):
            first, size, arrival = len(self.activities), int(next(words)), int(next(words))
            self.projects.append(Project(arrival * TICKS, range(first, first + size)))
            for _ in range(resources):
                next(words)
            for _ in range(size):
                duration = int(next(words)) * TICKS
                amounts = [int(next(words)) for _ in range(resources)]
                after = [next(words).split(":")[1] for _ in range(int(next(words)))]
                demands = [(at, amount) for at, amount in enumerate(amounts) if amount and duration]
                successors = [first + int(number) - 1 for number in after]
                self.activities.append(Activity(project, duration, demands, successors))
        self.analyse()
        self.longest_path = max(project.due - project.arrival for project in self.projects)
        self.most_work = max(project.work for project in self.projects)

    def analyse(self) -> None:
        activities = self.activities

        @cache
        def path(at: int) -> int:
            return activities[at].duration + max(map(path, activities[at].successors), default=0)

        @cache
        def followers(at: int) -> frozenset[int]:
            return frozenset([at]).union(*map(followers, activities[at].successors))

        users = {(resource, it.project) for it in activities for resource, _ in it.demands}
        shared = {a for a, one in users for b, other in users if a == b and one != other}
        for at, activity in enumerate(activities):
            shares = {r: amount / self.capacities[r] for r, amount in activity.demands}
            activity.path = path(at)
            activity.attributes = [
                activity.duration,
                sum(activities[other].duration for other in followers(at)),
                len(activity.successors),
                sum(shares.values()),
                sum(share for resource, share in shares.items() if resource in shared),
            ]
            for successor in activity.successors:
                activities[successor].predecessors += 1
        columns = zip(*(it.attributes for it in activities if it.duration), strict=True)
        scales = [max(column) or 1 for column in columns]
        for activity in activities:
            activity.attributes = [x / s for x, s in zip(activity.attributes, scales, strict=True)]
        for project in self.projects:
            project.due = project.arrival + max(map(path, project.members))
            project.work = sum(activities[at].duration for at in project.members)


class Rule:
    """The attributes that never change are added up once, for all scenarios."""

    def __init__(self, instance: Instance, weights: list[float]) -> None:
        self.instance = instance
        self.changing, self.fixed = [], []
        for index, project in enumerate(instance.projects):
            own = weights[10 * index : 10 * index + 10]
            of_fixed = [own[0], *own[5:9]]
            times = [weight / instance.longest_path for weight in own[1:4]]
            self.changing.append((project.due, *times, own[4], own[9] / instance.most_work))
            for at in project.members:
                pairs = zip(of_fixed, instance.activities[at].attributes, strict=True)
                self.fixed.append(sum(weight * x for weight, x in pairs))

    def mean_delay(self, durations: list[int]) -> float:
        activities, projects = self.instance.activities, self.instance.projects
        free = list(self.instance.capacities)
        open_predecessors = [activity.predecessors for activity in activities]
        remaining = [project.work for project in projects]
        finishes = [0] * len(projects)
        waiting: dict[int, int] = {}
        # An arrival has a number below zero.
        events = sorted((project.arrival, -1 - index) for index, project in enumerate(projects))

        def rank(at: int) -> tuple[float, int]:
            activity = activities[at]
            due_date, waited, due, slack, ratio, work = self.changing[activity.project]
            left = due_date - now
            priority = (
                self.fixed[at]
                + waited * (now - waiting[at])
                + due * left
                + slack * (left - activity.path)
                + ratio * (left / (activity.path + abs(left)))
                + work * remaining[activity.project]
            )
            return -priority, at

        while events:
            now, at = heapq.heappop(events)
            if at < 0:
                ready = [it for it in projects[-1 - at].members if not open_predecessors[it]]
            else:
                activity, ready = activities[at], []
                finishes[activity.project] = now
                remaining[activity.project] -= activity.duration
                for resource, amount in activity.demands:
                    free[resource] += amount
                for successor in activity.successors:
                    open_predecessors[successor] -= 1
                    if not open_predecessors[successor]:
                        ready.append(successor)
            for at in ready:
                if activities[at].duration:
                    waiting[at] = now
                else:
                    heapq.heappush(events, (now, at))
            if events and events[0][0] == now:
                continue
            for at in sorted(waiting, key=rank):
                demands = activities[at].demands
                if all(amount <= free[resource] for resource, amount in demands):
                    for resource, amount in demands:
                        free[resource] -= amount
                    del waiting[at]
                    heapq.heappush(events, (now + durations[at], at))
        return (sum(finishes) - sum(project.due for project in projects)) / len(projects) / TICKS


def main() -> None:
    instance, task = Instance(Path(sys.argv[1]).read_text()), json.load(sys.stdin)
    scenarios = [[round(x * TICKS) for x in scenario] for scenario in task["scenarios"]]
    results = []
    for weights in task["weights"]:
        start = time.perf_counter()
        rule = Rule(instance, weights)
        delay = sum(map(rule.mean_delay, scenarios)) / len(scenarios)
        results.append({"mean_delay": delay, "seconds": time.perf_counter() - start})
    json.dump(results, sys.stdout)


if __name__ == "__main__":
    main()
