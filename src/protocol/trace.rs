//! A trace to and from its message.

use std::ops::Range;

use super::v1::{self, trace};
use crate::model::{Curve, Downtime, Link, Mark, Operation, Reason, Trace};

impl From<&Trace> for v1::Trace {
    fn from(trace: &Trace) -> Self {
        let periods = |periods: &[Range<f64>]| {
            periods.iter().map(|&Range { start, end }| trace::Period { start, end }).collect()
        };
        let operation = |operation: &Operation| trace::Operation {
            job: operation.job.clone(),
            step: operation.step.clone(),
            resource: operation.resource.clone(),
            start: operation.start,
            end: operation.end,
            released: operation.released,
            quantity: operation.quantity,
            changeovers: periods(&operation.changeovers),
            pauses: periods(&operation.pauses),
            job_name: operation.job_name.clone(),
            step_name: operation.step_name.clone(),
            family: operation.family.clone(),
        };
        let mark = |it: &Mark| trace::Mark { name: it.name.clone(), time: it.time };
        let downtime = |it: &Downtime| trace::Downtime {
            resource: it.resource.clone(),
            start: it.period.start,
            end: it.period.end,
            cause: it.cause.clone(),
        };
        let curve = |it: &Curve| {
            let (times, values) = it.points.iter().copied().unzip();
            let (chart, name) = (it.chart.clone(), it.name.clone());
            trace::Curve { chart, name, times, values, stepped: it.is_stepped, limit: it.limit }
        };
        let link = |link: &Link| trace::Link {
            operation: link.operation as u32,
            reason: link.reason as i32,
        };
        Self {
            operations: trace.operations.iter().map(operation).collect(),
            critical_path: trace.critical_path.iter().map(link).collect(),
            time_unit: trace.time_unit.clone(),
            days: trace.days.iter().map(mark).collect(),
            resources: trace.resources.clone(),
            shares_resources: trace.shares_resources,
            due_dates: trace.due_dates.iter().map(mark).collect(),
            downtime: trace.downtime.iter().map(downtime).collect(),
            curves: trace.curves.iter().map(curve).collect(),
        }
    }
}

/// A critical path that refers to a missing operation is dropped.
impl From<v1::Trace> for Trace {
    fn from(message: v1::Trace) -> Self {
        let periods = |periods: Vec<trace::Period>| {
            periods.into_iter().map(|period| period.start..period.end).collect()
        };
        let operation = |it: trace::Operation| Operation {
            released: it.released,
            quantity: it.quantity,
            changeovers: periods(it.changeovers),
            pauses: periods(it.pauses),
            job_name: it.job_name,
            step_name: it.step_name,
            family: it.family,
            ..Operation::new(it.job, it.step, it.resource, it.start, it.end)
        };
        let operations: Vec<_> = message.operations.into_iter().map(operation).collect();
        let link = |link: trace::Link| {
            let known = Reason::ALL.get(link.reason as usize);
            let reason = known.map_or(Reason::Other, |&(reason, _)| reason);
            Some(Link::new(link.operation as usize, reason))
                .filter(|link| link.operation < operations.len())
        };
        let path: Option<_> = message.critical_path.into_iter().map(link).collect();
        let mark = |it: trace::Mark| Mark::new(it.name, it.time);
        let downtime = |it: trace::Downtime| Downtime::new(it.resource, it.start..it.end, it.cause);
        let curve = |it: trace::Curve| Curve {
            is_stepped: it.stepped,
            limit: it.limit,
            ..Curve::new(it.chart, it.name, it.times.into_iter().zip(it.values).collect())
        };
        Self {
            operations,
            critical_path: path.unwrap_or_default(),
            time_unit: message.time_unit,
            days: message.days.into_iter().map(mark).collect(),
            resources: message.resources,
            shares_resources: message.shares_resources,
            due_dates: message.due_dates.into_iter().map(mark).collect(),
            downtime: message.downtime.into_iter().map(downtime).collect(),
            curves: message.curves.into_iter().map(curve).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_link(operation: u32, reason: i32) -> Trace {
        let critical_path = vec![trace::Link { operation, reason }];
        v1::Trace { operations: vec![Default::default()], critical_path, ..Default::default() }
            .into()
    }

    #[test]
    fn reasons_have_the_numbers_of_the_schema() {
        for (reason, name) in Reason::ALL {
            let name = format!("REASON_{}", name.to_uppercase().replace('-', "_"));
            let number = trace::Reason::from_str_name(&name).unwrap() as i32;
            assert_eq!(with_link(0, number).critical_path, [Link::new(0, reason)]);
            assert_eq!(v1::Trace::from(&with_link(0, number)).critical_path[0].reason, number);
        }
    }

    #[test]
    fn unknown_reasons_and_operations_do_no_harm() {
        assert_eq!(with_link(0, -1).critical_path, [Link::new(0, Reason::Other)]);
        assert_eq!(with_link(1, 1).critical_path, []);
    }
}
