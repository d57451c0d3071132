//! The store and checkpoints. Each input gets a valid checksum, so that it reaches the parser.

use std::sync::LazyLock;

use rusqlite::{Connection, params};

use super::bundle::{Bundle, join};
use super::reader::{ReadResult, Seeds, choice_and_rest, with_choice};
use super::samples::{MODELS, path, text};
use crate::evaluation::store::StoreInspector;
use crate::evaluation::{Engine, EngineSettings};
use crate::model::{encode_solution, pack};
use crate::registry::{RunningModel, built_in};
use crate::report::write_export;
use crate::search::{Search, SearchSpec};

/// A bundle of a model's description, a solution and its figures.
pub(super) fn store(bytes: &[u8]) -> ReadResult {
    static FIXTURE: LazyLock<Vec<u8>> = LazyLock::new(|| {
        let file = tempfile::NamedTempFile::new().unwrap();
        let script = text("tests/fixtures/store-1.sql");
        Connection::open(file.path()).unwrap().execute_batch(&script).unwrap();
        std::fs::read(file.path()).unwrap()
    });
    let bundle = Bundle::split(bytes)?;
    let [info, solution, figures] = ["info", "solution", "figures"].map(|name| bundle.part(name));
    let (info, checksum) =
        (str::from_utf8(info)?, crc32fast::hash(&[&[0; 8], solution, figures].concat()));
    let folder = Bundle(vec![("store", &FIXTURE)]).to_folder()?;
    let file = folder.path().join("store");
    let connection = Connection::open(&file)?;
    connection.execute_batch("PRAGMA synchronous = OFF")?;
    connection.execute("UPDATE models SET info = ?", [info])?;
    let update = "UPDATE results SET key_low = 0, solution = ?, figures = ?, checksum = ?";
    connection.execute(update, params![solution, figures, checksum])?;

    let store_file = StoreInspector::open(&file)?;
    write_export(&store_file, &store_file.models()?, std::io::sink())?;
    Ok(())
}

pub(super) fn store_seeds() -> Seeds {
    let declared = MODELS[0].default_solution();
    let seed = |(solution, takes_any): (_, bool)| {
        let info = serde_json::json!({
            "name": "m", "kind": "k", "summary": "", "fingerprint": "0", "stochastic": takes_any,
            "variables": ["order", "seed"], "takes_any_variables": takes_any,
            "objectives": ["cost"], "indicators": [],
        });
        let (mut bytes, figures) = (Vec::new(), 1.5_f64.to_le_bytes().into());
        encode_solution(&solution, &mut bytes);
        join(&[("info", info.to_string().into()), ("solution", bytes), ("figures", figures)])
    };
    [(pack(MODELS[0].named(&declared)).unwrap(), true), (declared, false)].map(seed).into()
}

const CHECKPOINT_FORMATS: usize = 2;

fn checkpoint_head(format: usize) -> String {
    format!("simeval checkpoint {format}\n")
}

type Pairs = &'static [(&'static str, &'static str)];

/// The algorithm, model and options that each fixture was made with.
const SEARCHES: [(&str, &str, Pairs); 8] = [
    ("ga", "flowshop", &[]),
    ("es", "mrp-kanban", &[("days", "5")]),
    ("nsga2", "flowshop", &[("objectives", "makespan,total_flow_time")]),
    ("annealing", "flowshop", &[]),
    ("portfolio", "mrp-kanban", &[("days", "5")]),
    ("random", "flowshop", &[]),
    ("two-stage", "projects", &[("cv", "0.3"), ("activities", "4")]),
    ("gvns", "bakery", &[("hours", "24")]),
];

/// The input is a byte that picks the search and the format, then a checkpoint without its header
/// and checksum.
pub(super) fn checkpoint(bytes: &[u8]) -> ReadResult {
    static MODELS: LazyLock<(Engine, [RunningModel; 8])> = LazyLock::new(|| {
        let mut engine = Engine::new(&EngineSettings::default()).unwrap();
        let models = SEARCHES.map(|(name, kind, options)| {
            RunningModel::new(engine.add(name, built_in(kind, options).unwrap()).unwrap())
        });
        (engine, models)
    });
    let (choice, body) = choice_and_rest(bytes)?;
    let head = checkpoint_head(choice / SEARCHES.len() % CHECKPOINT_FORMATS + 1);
    let choice = choice % SEARCHES.len();
    let (name, model) = (SEARCHES[choice].0, &MODELS.1[choice]);
    let content = [head.as_bytes(), &crc32fast::hash(body).to_le_bytes(), body].concat();
    let folder = Bundle(vec![("c", &content)]).to_folder()?;

    let (evaluations, checkpoint) = (Some(150), Some(folder.path().join("c")));
    Search::new(&SearchSpec { evaluations, checkpoint, ..SearchSpec::new(name, &[]) }, model)?;
    Ok(())
}

pub(super) fn checkpoint_seeds() -> Seeds {
    let seed = |choice: usize| {
        let (format, name) = (choice / SEARCHES.len() + 1, SEARCHES[choice % SEARCHES.len()].0);
        let file = std::fs::read(path(&format!("tests/fixtures/checkpoint-{format}/{name}.ckpt")));
        with_choice(choice as u8, &file.unwrap()[checkpoint_head(format).len() + 4..])
    };
    (0..CHECKPOINT_FORMATS * SEARCHES.len()).map(seed).collect()
}
