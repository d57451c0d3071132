//! Projects that are checked, and laid out for the simulation.

use std::collections::HashSet;
use std::ops::Range;

use super::limits;
use super::network::Network;
use super::spec::{self, InstanceSpec};
use super::units::to_units;
use crate::kernel::Ticks;

pub(super) struct Instance {
    pub spec: InstanceSpec,
    pub projects: Vec<Project>,
    /// The activities, project by project, and then one arrival node for each project. An arrival's
    /// successors are the activities without a predecessor.
    pub nodes: Vec<Node>,
    /// Each capacity, in units of the greatest common divisor of the resource's demands.
    pub capacities: Vec<i64>,
    /// For each resource, how many projects use it.
    pub users: Vec<usize>,
}

pub(super) struct Project {
    pub arrival: Ticks,
    /// When the project would end if no activity had to wait.
    pub due: Ticks,
    pub work: Ticks,
    pub nodes: Range<usize>,
}

/// An activity, or a project's arrival.
#[derive(Default)]
pub(super) struct Node {
    pub project: usize,
    pub expected: Ticks,
    /// The longest path and the remaining work, as [`Network`] defines them.
    pub path: Ticks,
    pub work: Ticks,
    /// The resources needed. A milestone needs none.
    pub needs: Box<[Need]>,
    pub successors: Box<[usize]>,
}

#[derive(Clone, Copy)]
pub(super) struct Need {
    pub resource: usize,
    pub amount: i64,
    /// The amount as a share of the capacity.
    pub share: f64,
}

impl Instance {
    pub fn new(mut spec: InstanceSpec) -> Result<Self, String> {
        limits::check(&spec)?;
        for activity in spec.projects.iter_mut().flat_map(|project| &mut project.activities) {
            activity.successors.sort_unstable();
            activity.successors.dedup();
        }
        let (mut nodes, mut projects) = (Vec::new(), Vec::new());
        for project in &spec.projects {
            let network = Network::of(&project.activities)
                .map_err(|cycle| name_cycle(&spec, project, &cycle))?;
            let (first, arrival) = (nodes.len(), to_units(project.arrival));
            nodes.extend(project.activities.iter().enumerate().map(|(at, activity)| Node {
                project: projects.len(),
                expected: to_units(activity.duration),
                path: network.paths[at],
                work: network.work[at],
                needs: needs_of(&spec, activity),
                successors: activity.successors.iter().map(|next| first + next).collect(),
            }));
            projects.push(Project {
                arrival,
                due: arrival + network.critical_path(),
                work: nodes[first..].iter().map(|node| node.expected).sum(),
                nodes: first..nodes.len(),
            });
        }

        let arrivals: Vec<Node> =
            projects.iter().enumerate().map(|it| arrival(it, &nodes)).collect();
        nodes.extend(arrivals);
        let (users, capacities) =
            (count_users(&nodes, spec.resources.len()), to_steps(&spec, &mut nodes));
        Ok(Self { spec, projects, nodes, capacities, users })
    }

    pub fn activities(&self) -> &[Node] {
        &self.nodes[..self.nodes.len() - self.projects.len()]
    }

    /// Sums an activity's shares of the resources for which `counts` is true.
    pub fn load(&self, node: &Node, counts: impl Fn(usize) -> bool) -> f64 {
        let needs = node.needs.iter().filter(|need| counts(need.resource));
        needs.fold(0.0, |load, need| load + need.share)
    }

    pub fn is_shared(&self, resource: usize) -> bool {
        self.users[resource] > 1
    }

    /// The names are in the order of the model's weights and figures.
    pub fn project_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.spec.projects.iter().map(|project| project.name.as_str())
    }
}

fn needs_of(spec: &InstanceSpec, activity: &spec::Activity) -> Box<[Need]> {
    let need = |&(resource, amount): &(usize, f64)| Need {
        resource,
        amount: to_units(amount) as i64,
        share: amount / spec.resources[resource].capacity,
    };
    let takes_time = to_units(activity.duration) > 0;
    activity.demands.iter().map(need).filter(|need| takes_time && need.amount > 0).collect()
}

fn arrival((index, project): (usize, &Project), nodes: &[Node]) -> Node {
    let later: HashSet<usize> =
        nodes[project.nodes.clone()].iter().flat_map(|it| it.successors.iter().copied()).collect();
    let successors = project.nodes.clone().filter(|at| !later.contains(at)).collect();
    Node { project: index, successors, ..Node::default() }
}

/// Divides each resource's demands by their greatest common divisor, and returns the capacities in
/// the same units.
fn to_steps(spec: &InstanceSpec, nodes: &mut [Node]) -> Vec<i64> {
    fn greatest_divisor(a: i64, b: i64) -> i64 {
        if b == 0 { a } else { greatest_divisor(b, a % b) }
    }
    let mut steps = vec![0; spec.resources.len()];
    for need in nodes.iter().flat_map(|node| &node.needs) {
        steps[need.resource] = greatest_divisor(steps[need.resource], need.amount);
    }
    for need in nodes.iter_mut().flat_map(|node| &mut node.needs) {
        need.amount /= steps[need.resource];
    }
    let in_steps = |(resource, step): (&spec::Resource, i64)| {
        (to_units(resource.capacity) as i64).checked_div(step)
    };
    spec.resources.iter().zip(steps).map(|it| in_steps(it).unwrap_or(0)).collect()
}

fn count_users(nodes: &[Node], resources: usize) -> Vec<usize> {
    let (mut users, mut last_user) = (vec![0; resources], vec![None; resources]);
    for node in nodes {
        for &Need { resource, .. } in &node.needs {
            users[resource] +=
                usize::from(last_user[resource].replace(node.project) != Some(node.project));
        }
    }
    users
}

fn name_cycle(spec: &InstanceSpec, project: &spec::Project, cycle: &[usize]) -> String {
    const SHOWN: usize = 20;
    let name = |&at: &usize| spec.quote(&project.activities[at].name);
    let mut names: Vec<String> = cycle.iter().take(SHOWN).map(name).collect();
    names.extend((cycle.len() > SHOWN).then(|| "…".into()));
    names.push(name(&cycle[0]));
    let project = spec.quote(&project.name);
    format!("the precedences of project {project} form a cycle: {}", names.join(" → "))
}
