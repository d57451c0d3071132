//! The cluster's messages for the fuzzer, which cannot reach into this folder.

use std::error::Error;

use prost::Message;

use super::parts::Reassembly;
use super::{job, membership};
use crate::evaluation::{Request, Settings};
use crate::model::Description;
use crate::protocol::v1::{Job, JobAnswer, MessagePart, Offer, Presence, SharedResults};

type Reader = fn(&Description, &[u8]) -> Result<(), Box<dyn Error>>;

pub(crate) const READERS: [Reader; 4] = [
    |model, message| {
        for Request { solution, .. } in job::read(model, message)?.0 {
            model.check_solution(&solution)?;
            crate::model::named_json(&model.named(&solution));
        }
        Ok(())
    },
    // Each part follows a byte with its length.
    |model, mut stream| {
        let mut reassembly = Reassembly::default();
        while let Some((&length, rest)) = stream.split_first() {
            let (part, rest) = rest.split_at(rest.len().min(length.into()));
            if let Some(whole) = reassembly.add(part) {
                job::results(model, JobAnswer::decode(&*whole)?);
                return Ok(());
            }
            stream = rest;
        }
        Err("no answer is whole".into())
    },
    |model, message| {
        let (worker, ours) = (membership::read(message).ok_or("it is no worker")?, offer(model));
        worker.offers.iter().for_each(|theirs| _ = theirs.difference(&worker.name, &ours));
        Ok(())
    },
    |model, message| {
        let shared = SharedResults::decode(message)?;
        let mut positions = 0..shared.each_key().len();
        Ok(positions
            .try_for_each(|at| shared.score(model, at).map(drop).ok_or("it does not fit"))?)
    },
];

fn offer(model: &Description) -> Offer {
    Offer::new("m", model, &[])
}

/// Returns a valid message for each of the [`READERS`], for a model with two figures.
pub(crate) fn messages(model: &Description, results: job::Results) -> [Vec<u8>; 4] {
    let item = job::item(&Request::new(model.default_solution(), Settings::default()));
    let answer = job::answer(results, 1).encode_to_vec();
    let parts = (0..).zip(answer.chunks(answer.len().div_ceil(2))).flat_map(|(index, content)| {
        let part = MessagePart { sender: "w".into(), index, count: 2, content: content.into() };
        part.encode_length_delimited_to_vec()
    });
    let offers = vec![Offer { fingerprint: "other".into(), ..offer(model) }];
    [
        Job { items: vec![item], is_resent: true }.encode_to_vec(),
        parts.collect(),
        Presence { id: "w".into(), offers, ..Presence::default() }.encode_to_vec(),
        SharedResults { keys: vec![7; 32], figures: vec![1.0; 4], seconds: 0.1 }.encode_to_vec(),
    ]
}
