//! The activities' sampled durations. They are cached, since all solutions use the same samples.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use super::instance::Instance;
use super::simulation::END_OF_TIME;
use crate::kernel::{Lognormal, SourceId, Stream, Ticks};
use crate::model::{Failure, Run};

/// This limits the cache to 4 MB per thread.
const MAX_KEPT_DURATIONS: usize = 500_000;
const MAX_KEPT_SCENARIOS: usize = 10_000;

pub(super) struct Scenario {
    pub durations: Vec<Ticks>,
    /// The mean over the resources of their busy time, weighted by the share of capacity in use.
    pub busy_time: f64,
}

pub(super) struct Sampler {
    /// Each project has its own stream, so that changing one project keeps the others' durations.
    sources: Vec<SourceId>,
    /// For each activity, its duration in ticks and its share of all resources.
    activities: Vec<(Lognormal, f64)>,
}

impl Sampler {
    pub fn new(instance: &Instance, cv: f64) -> Self {
        let resources = instance.users.iter().filter(|&&users| users > 0).count().max(1);
        let activities = instance.spec.activities().zip(&instance.nodes).map(|(spec, node)| {
            let (mean, share) =
                (node.expected as f64, instance.load(node, |_| true) / resources as f64);
            (Lognormal::new(mean, mean * spec.cv.unwrap_or(cv)), share)
        });
        let sources = instance.project_names().map(|name| SourceId::named(&["durations", name]));
        Self { sources: sources.collect(), activities: activities.collect() }
    }

    pub fn is_random(&self) -> bool {
        self.activities.iter().any(|(duration, _)| duration.deviation > 0.0)
    }

    fn draw(&self, instance: &Instance, run: &Run) -> Result<Scenario, Failure> {
        let mut scenario =
            Scenario { durations: Vec::with_capacity(self.activities.len()), busy_time: 0.0 };
        let mut horizon = instance.projects.iter().map(|it| it.arrival).max().unwrap_or(0);
        for (project, &source) in instance.projects.iter().zip(&self.sources) {
            let mut stream = Stream::new(run, source);
            for (distribution, share) in &self.activities[project.nodes.clone()] {
                let shortest = Ticks::from(distribution.mean > 0.0);
                let duration = (stream.lognormal(distribution).round() as Ticks).max(shortest);
                scenario.durations.push(duration);
                scenario.busy_time += share * duration as f64;
                horizon = horizon.saturating_add(duration);
            }
        }
        match horizon < END_OF_TIME {
            true => Ok(scenario),
            false => Err(Failure::simulator_failed(
                "the sampled durations overflow the clock; use a larger unit of time",
            )),
        }
    }
}

#[derive(Default)]
pub(super) struct Scenarios {
    /// The scenarios by seed. The key `None` is the scenario of expected values.
    by_seed: HashMap<Option<u64>, Scenario>,
    /// The scenarios of the last call to `get_all`, and their runs.
    batch: Vec<Scenario>,
    batch_runs: Vec<Run>,
}

impl Scenarios {
    /// Returns the scenario of each run, or `None` if one of them overflows the clock.
    pub fn get_all(
        &mut self,
        sampler: &Sampler,
        instance: &Instance,
        runs: &[Run],
    ) -> Option<&[Scenario]> {
        if self.batch_runs != runs {
            let draw = |run| sampler.draw(instance, run).ok();
            self.batch = runs.iter().map(draw).collect::<Option<_>>()?;
            runs.clone_into(&mut self.batch_runs);
        }
        Some(&self.batch)
    }

    pub fn get(
        &mut self,
        sampler: &Sampler,
        instance: &Instance,
        run: &Run,
    ) -> Result<&Scenario, Failure> {
        let kept = &mut self.by_seed;
        if kept.len() >= MAX_KEPT_SCENARIOS.min(MAX_KEPT_DURATIONS / sampler.activities.len()) {
            kept.clear();
        }
        Ok(match kept.entry((!run.expected_values).then_some(run.seed)) {
            Entry::Occupied(kept) => kept.into_mut(),
            Entry::Vacant(place) => place.insert(sampler.draw(instance, run)?),
        })
    }
}
