//! Projects as the tests know them, with readers that share nothing with the product's.

use std::path::Path;

use rand::RngExt;
use rand::seq::SliceRandom;

use crate::support::plant::Random;

#[derive(Clone, Default)]
pub struct Activity {
    pub project: usize,
    pub duration: i64,
    /// For every resource.
    pub demands: Vec<i64>,
    /// Positions among all activities.
    pub successors: Vec<usize>,
}

#[derive(Default)]
pub struct Data {
    pub capacities: Vec<i64>,
    pub arrivals: Vec<i64>,
    pub activities: Vec<Activity>,
}

fn numbers(text: &str) -> Vec<i64> {
    text.split_whitespace().filter_map(|word| word.rsplit(':').next()?.parse().ok()).collect()
}

impl Data {
    pub fn read(path: &Path) -> Self {
        let text = std::fs::read_to_string(path).unwrap();
        match path.extension().unwrap().to_str().unwrap() {
            "sm" => Self::from_sm(&text),
            "xml" => Self::from_xml(&text, path.parent().unwrap()),
            other => Self::from_patterson(&text, other == "rcmp"),
        }
    }

    fn from_patterson(text: &str, has_projects: bool) -> Self {
        let mut numbers = numbers(text).into_iter();
        let mut take = |count: i64| numbers.by_ref().take(count as usize).collect::<Vec<_>>();
        let [count, resources] = take(2)[..] else { panic!() };
        let mut data = Self { capacities: take(resources), ..Self::default() };
        for project in 0..if has_projects { count as usize } else { 1 } {
            let head = if has_projects { take(2 + resources) } else { vec![count, 0] };
            let first = data.activities.len();
            data.arrivals.push(head[1]);
            for _ in 0..head[0] {
                let (duration, demands, count) = (take(1)[0], take(resources), take(1)[0]);
                let successors = take(count).iter().map(|&it| first + it as usize - 1).collect();
                data.activities.push(Activity { project, duration, demands, successors });
            }
        }
        data
    }

    fn from_sm(text: &str) -> Self {
        let rows = |heading| {
            let section = text.split_once(heading).unwrap().1.split('*').next().unwrap();
            section
                .lines()
                .filter(|line| !line.contains('R'))
                .map(numbers)
                .filter(|it| !it.is_empty())
                .collect::<Vec<_>>()
        };
        let activity = |(links, needs): (Vec<i64>, Vec<i64>)| Activity {
            project: 0,
            duration: needs[2],
            demands: needs[3..].into(),
            successors: links[3..].iter().map(|&it| it as usize - 1).collect(),
        };
        let activities =
            rows("PRECEDENCE").into_iter().zip(rows("REQUESTS")).map(activity).collect();
        Self { capacities: rows("AVAILABILITIES").remove(0), arrivals: vec![0], activities }
    }

    /// Resource r of project p is number 4 (p + 1) + r, unless it is shared.
    fn from_xml(text: &str, folder: &Path) -> Self {
        let all = |tag| text.split(tag).skip(1).map(|it| it.split('<').next().unwrap().trim());
        let integers = |tag| all(tag).map(|it| it.parse().unwrap()).collect::<Vec<i64>>();
        let mut data = Self {
            capacities: integers("<resource>"),
            arrivals: integers("<start>"),
            ..Self::default()
        };
        for (project, file) in all("<filename>").enumerate() {
            let (own, first) = (Self::read(&folder.join(file)), data.activities.len());
            data.capacities.extend(own.capacities);
            for Activity { duration, demands: own, successors, .. } in own.activities {
                let mut demands = vec![0; 4 * (data.arrivals.len() + 1)];
                for (at, amount) in own.into_iter().enumerate() {
                    demands[if data.capacities[at] > 0 { at } else { 4 * (project + 1) + at }] =
                        amount;
                }
                let successors = successors.iter().map(|it| first + it).collect();
                data.activities.push(Activity { project, duration, demands, successors });
            }
        }
        data
    }

    /// With many ties, milestones anywhere, and precedences in no order of the file.
    pub fn random(random: &mut Random, largest_project: usize, largest_demand: i64) -> Self {
        let capacity = |_| random.random_range(largest_demand..=4 * largest_demand);
        let mut data = Self { capacities: (0..4).map(capacity).collect(), ..Self::default() };
        for project in 0..random.random_range(1..=4) {
            data.arrivals.push(random.random_range(0..6));
            let (first, size) = (data.activities.len(), random.random_range(1..=largest_project));
            let mut order: Vec<usize> = (first..first + size).collect();
            order.shuffle(random);
            data.activities.resize(first + size, Activity::default());
            for (place, &at) in order.iter().enumerate() {
                let later = order[place + 1..].iter().copied();
                let successors =
                    later.filter(|_| random.random_ratio(2, size as u32 + 1)).collect();
                let demands = (0..4)
                    .map(|_| random.random_range(-largest_demand..=largest_demand).max(0))
                    .collect();
                data.activities[at] =
                    Activity { project, duration: random.random_range(0..6), demands, successors };
            }
        }
        data
    }

    pub fn to_rcmp(&self) -> String {
        let join = |numbers: &[i64]| numbers.iter().map(|it| format!("{it} ")).collect::<String>();
        let resources = self.capacities.len();
        let mut text =
            format!("{}\n{resources}\n{}\n", self.arrivals.len(), join(&self.capacities));
        for (project, arrival) in self.arrivals.iter().enumerate() {
            let members = self.members(project);
            text += &format!("{} {arrival}\n{}\n", members.len(), "1 ".repeat(resources));
            for Activity { duration, demands, successors, .. } in
                members.iter().map(|&it| &self.activities[it])
            {
                let links: String = successors
                    .iter()
                    .map(|it| format!(" {}:{}", project + 1, it + 1 - members[0]))
                    .collect();
                text += &format!("{duration} {}{}{links}\n", join(demands), successors.len());
            }
        }
        text
    }

    pub fn members(&self, project: usize) -> Vec<usize> {
        (0..self.activities.len()).filter(|&it| self.activities[it].project == project).collect()
    }

    /// From each activity's start to its project's end, by relaxing until nothing changes.
    pub fn paths(&self) -> Vec<i64> {
        let mut paths = vec![0; self.activities.len()];
        loop {
            let longest = |it: &Activity| {
                it.duration + it.successors.iter().map(|&next| paths[next]).max().unwrap_or(0)
            };
            let longer: Vec<i64> = self.activities.iter().map(longest).collect();
            if std::mem::replace(&mut paths, longer) == paths {
                return paths;
            }
        }
    }

    pub fn due_dates(&self) -> Vec<i64> {
        let paths = self.paths();
        let due = |(project, arrival)| {
            arrival + self.members(project).iter().map(|&it| paths[it]).max().unwrap()
        };
        self.arrivals.iter().enumerate().map(due).collect()
    }
}
