//! What `benders` adds to the result of a search.

use serde_json::{Value as Json, json};

use super::output::{number, percent, short};
use crate::model::counted;
use crate::optimizers::End;
use crate::optimizers::benders::Proof;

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
