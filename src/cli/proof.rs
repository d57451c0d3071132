//! What `benders` adds to the result of a search.

use serde_json::{Value as Json, json};

use super::output::number;
use crate::model::counted;
use crate::optimizers::End;
use crate::optimizers::benders::{Bounds, History, Proof};
use crate::report::{Figure, Line, percent, readable, short};

pub(super) fn add_proof(json: &mut Json, proof: &Proof, end: &End) {
    if proof.is_closed {
        json["end"] = "gap".into();
    } else if *end == End::Finished {
        json["end"] = "stall".into();
    }
    json["lower_bound"] = number(proof.bounds.lower_bound);
    json["gap"] = number(proof.bounds.gap());
    json["lot_limit"] = proof.lot_limit.into();
    json["min_share"] = number(proof.smallest_share);
    json["master"] = json!({
        "solver": proof.solver,
        "rounds": proof.rounds,
        "cuts": proof.cuts,
        "failure": proof.failure,
    });
    json["history"] = json!(proof.history);
}

pub(super) fn proof_rows(proof: &Proof) -> [[String; 2]; 2] {
    let Proof { bounds, lot_limit, smallest_share, .. } = proof;
    let scope = match lot_limit {
        1 => "with each job in 1 lot".into(),
        _ => format!(
            "with up to {lot_limit} lots a job, each at least {} of it",
            percent(*smallest_share)
        ),
    };
    let effort =
        format!("{} and {}", counted(proof.rounds as usize, "round"), counted(proof.cuts, "cut"));
    [
        [
            "lower bound".into(),
            format!("{}, for every schedule {scope}", short(bounds.lower_bound)),
        ],
        ["gap".into(), format!("{}, after {effort}", percent(bounds.gap()))],
    ]
}

pub(super) fn proof_figures(Proof { bounds, is_closed, .. }: &Proof) -> [Figure; 2] {
    let note =
        if *is_closed { "as small as was asked for" } else { "the most that is left to gain" };
    [
        Figure::new("lower bound", readable(bounds.lower_bound)).noting("no schedule is shorter"),
        Figure::new("gap", percent(bounds.gap())).noting(note),
    ]
}

/// One of the bounds over the seconds, until the end.
pub(super) fn bound_line(
    name: &str,
    history: &History,
    end: f64,
    pick: fn(&Bounds) -> f64,
) -> Line {
    // Zero stands for no bound yet.
    let points = history.entries().iter().map(|it| (it.seconds, pick(it))).filter(|it| it.1 != 0.0);
    Line::steps(name, points.collect()).until(end)
}
