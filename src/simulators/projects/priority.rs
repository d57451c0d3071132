//! A waiting activity's priority: the weighted sum of ten attributes (Kühn et al., section 4).
//! All come from expected durations and from what has happened so far.

use super::instance::{Instance, Node};
use super::units::as_float;
use crate::kernel::Ticks;
use crate::model::Solution;

/// One project's weights, in the order of [`ATTRIBUTES`].
pub(super) type Weights = [f64; ATTRIBUTES.len()];

/// The name of the variable that holds the weights of all projects.
pub(super) const WEIGHTS: &str = "weights";

/// Each project's weights.
pub(super) fn weights_of(solution: &Solution) -> &[Weights] {
    solution[0].reals().as_chunks().0
}

pub(crate) struct Attribute {
    pub name: &'static str,
    /// Which activities a negative weight favours, and which a positive one.
    pub favours: [&'static str; 2],
}

const fn attribute(name: &'static str, low: &'static str, high: &'static str) -> Attribute {
    Attribute { name, favours: [low, high] }
}

/// The order is that of the variable `weights`, and the names are those of saved rules.
pub(crate) const ATTRIBUTES: [Attribute; 10] = [
    attribute("duration", "short", "long"),
    attribute("waiting", "newly ready", "long waiting"),
    attribute("due", "project due soon", "project due late"),
    attribute("slack", "little slack", "much slack"),
    attribute("ratio", "low critical ratio", "high critical ratio"),
    attribute("work", "little work to follow", "much work to follow"),
    attribute("successors", "few successors", "many successors"),
    attribute("demand", "low demand", "high demand"),
    attribute("shared", "low shared demand", "high shared demand"),
    attribute("remaining", "project nearly done", "project far from done"),
];

/// A rule that looks at one attribute.
#[derive(Clone, Copy)]
pub(crate) struct SimpleRule {
    pub name: &'static str,
    attribute: &'static str,
    sign: f64,
}

const fn rule(name: &'static str, attribute: &'static str, sign: f64) -> SimpleRule {
    SimpleRule { name, attribute, sign }
}

pub(super) const DEFAULT_RULE: SimpleRule = rule("MSLK", "slack", -1.0);
pub(crate) const SIMPLE_RULES: [SimpleRule; 8] = [
    rule("FIFO", "waiting", 1.0),
    rule("LIFO", "waiting", -1.0),
    rule("SPT", "duration", -1.0),
    rule("LPT", "duration", 1.0),
    rule("EDD", "due", -1.0),
    DEFAULT_RULE,
    rule("CR", "ratio", -1.0),
    rule("MWRK", "work", 1.0),
];

impl SimpleRule {
    /// The value of `weights` for this many projects.
    pub fn weights(self, projects: usize) -> Vec<f64> {
        ATTRIBUTES
            .map(|it| if it.name == self.attribute { self.sign } else { 0.0 })
            .repeat(projects)
    }
}

/// The data and scales behind the attributes. All projects share the scales, so that equal weights
/// give one simple rule across projects.
pub(super) struct Attributes {
    /// Each activity's duration, work, successors, demand and shared demand, divided by the
    /// maximum.
    fixed: Vec<[f64; 5]>,
    longest_path: f64,
    most_work: f64,
}

impl Attributes {
    pub fn of(instance: &Instance) -> Self {
        let raw = |node: &Node| {
            let (all, shared) =
                (instance.load(node, |_| true), instance.load(node, |it| instance.is_shared(it)));
            [node.expected as f64, node.work as f64, node.successors.len() as f64, all, shared]
        };
        let activities = instance.activities();
        let mut fixed: Vec<[f64; 5]> = activities.iter().map(raw).collect();
        for column in 0..5 {
            // Milestones never compete for resources, so they do not count toward the maximum.
            let competing = fixed.iter().zip(activities).filter(|(_, node)| node.expected > 0);
            let largest = competing.map(|(row, _)| row[column]).fold(0.0, f64::max);
            let scale = if largest > 0.0 { largest } else { 1.0 };
            fixed.iter_mut().for_each(|row| row[column] /= scale);
        }
        let projects = || instance.projects.iter();
        let longest_path = projects().map(|it| it.due - it.arrival).fold(1, Ticks::max) as f64;
        let most_work = projects().map(|it| it.work).fold(1, Ticks::max) as f64;
        Self { fixed, longest_path, most_work }
    }
}

/// One solution's weights, with all that can be worked out before the simulation.
#[derive(Default)]
pub(super) struct Priorities {
    weights: Vec<f64>,
    terms: Vec<Terms>,
}

/// An activity's weighted sum, with its terms grouped by the variable that they depend on.
pub(super) struct Terms {
    constant: f64,
    per_now: f64,
    per_ready: f64,
    per_ratio: f64,
    per_remaining: f64,
    due: f64,
    path: f64,
    project: usize,
}

impl Priorities {
    /// Precomputes the terms, unless the weights are those of the last call.
    pub fn set(&mut self, instance: &Instance, attributes: &Attributes, weights: &[f64]) {
        if self.weights == weights {
            return;
        }
        weights.clone_into(&mut self.weights);
        self.terms.clear();
        let per_project: &[Weights] = weights.as_chunks().0;
        for (project, weights) in instance.projects.iter().zip(per_project) {
            let &[
                duration,
                waiting,
                due,
                slack,
                ratio,
                work,
                successors,
                demand,
                shared,
                remaining,
            ] = weights;
            let of_fixed = [duration, work, successors, demand, shared];
            let [waiting, due, slack] =
                [waiting, due, slack].map(|it| it / attributes.longest_path);
            self.terms.extend(project.nodes.clone().map(|at| {
                let (due_date, path) = (project.due as f64, instance.nodes[at].path as f64);
                let fixed: f64 =
                    of_fixed.iter().zip(attributes.fixed[at]).map(|(weight, x)| weight * x).sum();
                Terms {
                    constant: fixed + due * due_date + slack * (due_date - path),
                    per_now: waiting - due - slack,
                    per_ready: -waiting,
                    per_ratio: ratio,
                    per_remaining: remaining / attributes.most_work,
                    due: due_date,
                    path,
                    project: instance.nodes[at].project,
                }
            }));
        }
    }

    /// Returns the terms of each activity.
    pub fn terms(&self) -> &[Terms] {
        &self.terms
    }

    #[inline]
    pub fn of(&self, activity: usize, now: Ticks, ready: Ticks, remaining: &[f64]) -> f64 {
        self.terms[activity].priority(as_float(now), as_float(ready), remaining)
    }
}

impl Terms {
    /// `remaining` is each project's expected work that has not ended.
    #[inline]
    pub fn priority(&self, now: f64, ready: f64, remaining: &[f64]) -> f64 {
        let time_left = self.due - now;
        // The critical ratio r has no bounds, but r / (1 + |r|) has, and gives the same order.
        let ratio = time_left / (self.path + time_left.abs());
        (self.constant + self.per_now * now)
            + (self.per_ready * ready + self.per_remaining * remaining[self.project])
            + self.per_ratio * ratio
    }
}
