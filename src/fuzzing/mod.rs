//! An entry point for each reader of outside bytes, which `fuzz/` drives. See docs/internals/testing.md.
//!
//! No input may make one of them leave its temporary folder, start a process or open a socket.

mod bundle;
mod instances;
mod network;
mod reader;
mod samples;
mod sheets;
mod stored;
mod texts;

pub use reader::Reader;
use reader::{ReadResult, Seeds};

const fn reader(name: &'static str, read: fn(&[u8]) -> ReadResult, seeds: fn() -> Seeds) -> Reader {
    Reader { name, read, seeds }
}

/// All readers that can be fuzzed.
pub const READERS: &[Reader] = &[
    reader("frames", network::frames, network::frame_seeds),
    reader("replies", network::replies, network::reply_seeds),
    reader("umbridge", network::umbridge, network::umbridge_seeds),
    reader("grpc", network::grpc, network::grpc_seeds),
    reader("reports", network::reports, network::report_seeds),
    reader("cluster", network::cluster, network::cluster_seeds),
    reader("store", stored::store, stored::store_seeds),
    reader("checkpoint", stored::checkpoint, stored::checkpoint_seeds),
    reader("values", texts::values, texts::value_seeds),
    reader("urls", texts::urls, texts::url_seeds),
    reader("config", texts::config, texts::config_seeds),
    #[cfg(unix)]
    reader("command", texts::command, texts::command_seeds),
    reader("workbook", sheets::workbook, sheets::workbook_seeds),
    reader("series", sheets::series, sheets::series_seeds),
    reader("events", sheets::events, sheets::event_seeds),
    reader("flowshop", |it| instances::load("flowshop", it), instances::flowshops),
    reader("plant", |it| instances::load("plant", it), instances::plants),
    reader("formulation", |it| instances::load("formulation", it), instances::formulations),
    reader("projects", |it| instances::load("projects", it), instances::project_tables),
    reader("psplib", |it| instances::load("projects", it), instances::project_benchmarks),
    reader("mrp-kanban", |it| instances::load("mrp-kanban", it), instances::shops),
    reader("bakery", |it| instances::load("bakery", it), instances::bakeries),
    reader("orders", |it| instances::load("bakery", it), instances::bakery_orders),
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_reader_accepts_its_seeds_and_refuses_garbage() {
        for Reader { name, read, seeds } in READERS {
            let seeds = seeds();
            assert!(!seeds.is_empty(), "{name} has no seed");
            for (index, seed) in seeds.iter().enumerate() {
                let refusal = read(seed).err().map(|error| error.to_string());
                assert_eq!(refusal, None, "{name}, seed {index}");
            }
            assert!(read(b"\xff\xff\x00\x00\xff").is_err(), "{name}");
        }
    }
}
