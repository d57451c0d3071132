//! Resuming after the variables or the objectives were edited, which leaves a fingerprint as it is.

use ciborium::Value as Cbor;
use simeval::*;

use super::contents::{Contents, Sum, search};
use crate::support::assert_mentions;
use crate::support::process::Folder;

const ALGORITHMS: [&str; 8] =
    ["ga", "es", "nsga2", "annealing", "portfolio", "random", "two-stage", "gvns"];

fn integers(min: i64, max: i64, step: i64) -> Domain {
    Domain::Integer { min, max, step }
}

fn reals(max: f64, step: Option<f64>) -> Domain {
    Domain::Real { min: 0.0, max, step }
}

fn choice(options: &[&str]) -> Domain {
    Domain::Choice { options: options.iter().map(|&it| it.into()).collect() }
}

type Edit = fn(&mut Description);

/// Each edit, what format 2 says of it, and what format 1 says if its solutions reveal it.
const EDITS: &[(Edit, &str, Option<&str>)] = &[
    (
        |it| it.variables[0] = Variable::new("lot", integers(200, 300, 1)),
        "`lot` was an integer from 0 to 100, and is now an integer from 200 to 300",
        Some("`lot` must be an integer from 200 to 300, but is"),
    ),
    (
        |it| it.variables[0] = Variable::new("lot", integers(0, 101, 1)),
        "is now an integer from 0 to 101",
        None,
    ),
    (
        |it| it.variables[0] = Variable::new("lot", integers(1, 100, 99)),
        "is now an integer from 1 to 100 in steps of 99",
        Some("`lot` must be"),
    ),
    (
        |it| it.variables[0] = Variable::new("lot", reals(100.0, None)),
        "is now a real from 0 to 100",
        Some("`lot` must be a real"),
    ),
    (
        |it| it.variables[0] = Variable::array("lot", integers(0, 100, 1), 1),
        "is now an array of length 1",
        Some("`lot` must be 1 entries"),
    ),
    (
        |it| it.variables[1] = Variable::array("speeds", reals(1.0, None), 3),
        "`speeds` was an array of length 2, each entry a real from 0 to 1, and is now an array of length 3",
        Some("`speeds` must be 3 entries"),
    ),
    (
        |it| it.variables[1] = Variable::new("speeds", reals(1.0, None)),
        "and is now a real from 0 to 1",
        Some("`speeds` must be"),
    ),
    (
        |it| it.variables[1] = Variable::array("speeds", reals(2.0, Some(1e-3)), 2),
        "in steps of 0.001",
        None,
    ),
    (
        |it| it.variables[2] = Variable::new("rule", choice(&["edd", "fifo"])),
        "`rule` was one of fifo, edd, and is now one of edd, fifo",
        None,
    ),
    (
        |it| it.variables[2] = Variable::new("rule", choice(&["spt"])),
        "is now one of spt",
        Some("`rule` must be one of spt"),
    ),
    (
        |it| it.variables[3] = Variable::new("order", Domain::Permutation { size: 4 }),
        "`order` was a permutation of 5 (0 to 4), and is now a permutation of 4",
        Some("`order` must be a permutation of 4"),
    ),
    (
        |it| it.variables.swap(0, 2),
        "`lot` was at position 1, and is now at position 3",
        Some("`rule` must be"),
    ),
    (|it| it.variables[0].name = "size".into(), "the variable `lot` is now `size`", None),
    (
        |it| _ = it.variables.remove(1),
        "`speeds` was an array of length 2, each entry a real from 0 to 1, and is now missing",
        Some("the model has 3 variables, but 4 values"),
    ),
    (
        |it| it.variables.push(Variable::new("night", Domain::Boolean)),
        "`night` is new, and is true or false",
        Some("the model has 5 variables"),
    ),
    (
        |it| it.objectives[0].direction = Direction::Maximize,
        "the objective `sum` was minimized, and is now maximized",
        Some("the objective `sum` was minimized, and is now maximized"),
    ),
    (
        |it| {
            it.indicators.clear();
            it.objectives.push(Objective::maximize("zero", 0.0));
        },
        "the objective `zero` is new, and is maximized",
        Some("the number of objectives was 1, and is now 2"),
    ),
];

fn to_format_1(folder: &Folder) {
    let mut contents = Contents::read(&folder.path("c"));
    contents.0.remove(1);
    contents.write(&folder.path("c"), 1);
}

async fn refusal(folder: &Folder, model: Sum, algorithm: &str) -> String {
    let before = std::fs::read(folder.path("c")).unwrap();
    let Err(Error::BadInput(cause)) = search(&model.start(), algorithm, 400, folder).await else {
        panic!("{algorithm} has resumed");
    };
    assert!(std::fs::read(folder.path("c")).unwrap() == before);
    cause
}

#[tokio::test]
async fn every_edit_is_refused_by_name() {
    for algorithm in ALGORITHMS {
        let folder = Folder::new();
        // This is more than the first batch of any algorithm.
        search(&Sum::new(false).start(), algorithm, 300, &folder).await.unwrap();
        for &(edit, cause, _) in EDITS {
            let model = Sum::new(false).edited(edit);
            assert_mentions(&refusal(&folder, model, algorithm).await, &[cause]);
        }
        to_format_1(&folder);
        for &(edit, _, cause) in EDITS {
            let Some(cause) = cause else { continue };
            let model = Sum::new(false).edited(edit);
            assert_mentions(&refusal(&folder, model, algorithm).await, &[cause]);
        }

        let harmless = Sum::new(false).edited(|it| {
            it.variables[0].default = Value::Integer(7);
            it.objectives[0].penalty = 7.0;
        });
        for budget in [350, 400] {
            let result = search(&harmless.clone().start(), algorithm, budget, &folder).await;
            assert_eq!(result.unwrap().report.evaluations, budget);
        }
    }
}

#[tokio::test]
async fn format_1_shows_a_changed_direction_even_if_every_score_is_zero() {
    let of_zero = |direction| {
        Sum::new(false).edited(|it| {
            it.objectives = vec![Objective::minimize("zero", 0.0)];
            it.objectives[0].direction = direction;
            it.indicators.clear();
        })
    };
    for (was, is) in
        [(Direction::Minimize, Direction::Maximize), (Direction::Maximize, Direction::Minimize)]
    {
        let folder = Folder::new();
        search(&of_zero(was).start(), "ga", 50, &folder).await.unwrap();
        to_format_1(&folder);
        assert_mentions(&refusal(&folder, of_zero(is), "ga").await, &["the objective `zero` was"]);
        search(&of_zero(was).start(), "ga", 60, &folder).await.unwrap();
    }
}

/// The path of every value in the tree. Of an array, only the first entry counts, or both of a pair.
fn paths(value: &Cbor, path: Vec<usize>, all: &mut Vec<Vec<usize>>) {
    let children: Vec<&Cbor> = match value {
        Cbor::Map(entries) => entries.iter().map(|(_, child)| child).collect(),
        Cbor::Array(items) => items.iter().take(2).collect(),
        _ => Vec::new(),
    };
    for (index, child) in children.into_iter().enumerate() {
        if index == 0 || !value.is_array() || value.as_array().unwrap().len() == 2 {
            paths(child, [&path[..], &[index]].concat(), all);
        }
    }
    all.push(path);
}

fn at<'a>(value: &'a mut Cbor, path: &[usize]) -> &'a mut Cbor {
    path.iter().fold(value, |value, &index| match value {
        Cbor::Map(entries) => &mut entries[index].1,
        other => &mut other.as_array_mut().unwrap()[index],
    })
}

fn replacements(value: &Cbor) -> Vec<Cbor> {
    match value {
        Cbor::Integer(_) => vec![0.into(), u32::MAX.into(), u64::MAX.into()],
        Cbor::Float(_) => vec![f64::NAN.into(), f64::INFINITY.into(), (-1e300).into()],
        Cbor::Bool(is) => vec![(!is).into()],
        Cbor::Array(items) if !items.is_empty() => {
            [Vec::new(), items[1..].to_vec(), [&items[..], &items[..1]].concat()]
                .map(Cbor::Array)
                .into()
        }
        Cbor::Map(_) => vec![Cbor::Null],
        _ => Vec::new(),
    }
}

/// The checksum is right, as it would be if a faulty program had written the file.
#[tokio::test]
async fn no_changed_value_in_the_state_makes_a_search_panic() {
    let (mut refused, mut resumed) = (0, 0);
    for algorithm in ALGORITHMS {
        let (folder, model) = (Folder::new(), Sum::new(algorithm == "two-stage").start());
        search(&model, algorithm, 45, &folder).await.unwrap();
        let original = Contents::read(&folder.path("c"));
        // The search's own state is alike for all algorithms.
        for part in if ["ga", "two-stage"].contains(&algorithm) { 0..4 } else { 3..4 } {
            let mut all = Vec::new();
            paths(&original.0[part], Vec::new(), &mut all);
            for path in all {
                for replacement in replacements(at(&mut original.0[part].clone(), &path)) {
                    println!("{algorithm}: {part} {path:?}");
                    let mut changed = original.clone();
                    *at(&mut changed.0[part], &path) = replacement;
                    changed.write(&folder.path("c"), 2);
                    match search(&model, algorithm, 80, &folder).await {
                        Ok(_) => resumed += 1,
                        Err(Error::BadInput(_)) => refused += 1,
                        Err(other) => panic!("{other}"),
                    }
                }
            }
        }
    }
    assert!(refused > 100 && resumed > 100, "{refused}, {resumed}");
}

#[cfg(unix)]
#[test]
fn a_programs_edited_declaration_is_refused_here_and_on_a_server() {
    let lab = crate::support::child::Lab::with("process", "0, max = 9", "");
    let line = "optimize child --evaluations 20 --checkpoint c";
    let same = lab.serve("child");
    lab.json(line);
    lab.json(&format!("{line} --remote grpc://{}", same.grpc()));
    let saved = std::fs::read(lab.path("c")).unwrap();

    lab.write("simeval.toml", lab.read("simeval.toml").replace("max = 9", "max = 5"));
    let cause = "`x` was an integer from 0 to 9, and is now an integer from 0 to 5";
    assert_mentions(&lab.refusal(line), &[cause]);
    let (edited, elsewhere) = (lab.serve("child"), Folder::with("c", &saved));
    let remote = format!("{line} --remote grpc://{}", edited.grpc());
    assert_mentions(&elsewhere.refusal(&remote), &[cause]);
    assert!([&*lab, &elsewhere].iter().all(|it| std::fs::read(it.path("c")).unwrap() == saved));
}
