//! `describe --heuristiclab`, checked by sending what HeuristicLab would create from its output.

use std::collections::BTreeSet;

use serde_json::{Value as Json, json};

use crate::support::assert_mentions;
use crate::support::process::Folder;
use crate::support::wire::{doubles, integers, request, variable};

/// A model whose program notes the arguments of each run.
fn declared(variables: &str, arguments: &str, objectives: &str) -> Folder {
    let folder = Folder::new();
    folder.write("note.sh", format!("echo \"$@\" >> '{}'; echo 1", folder.path("notes").display()));
    let arguments = String::from_iter(arguments.split(' ').map(|it| format!(", '{{{it}}}'")));
    folder.write(
        "simeval.toml",
        format!(
            "[models.m]\nkind = 'command'\ncommand = ['sh', 'note.sh'{arguments}]\n\
             objectives = {{ {objectives} }}\n[models.m.variables]\n{variables}"
        ),
    );
    folder
}

/// The `draw`th value of every entry, by the rule of HeuristicLab's uniform creators.
fn created(encoding: &Json, draw: i64) -> Vec<u8> {
    let (name, length) = (encoding["name"].as_str().unwrap(), encoding["length"].as_i64().unwrap());
    let rows = || encoding["bounds"].as_array().unwrap().iter();
    match encoding["type"].as_str().unwrap() {
        "PermutationEncoding" => {
            integers(name, &Vec::from_iter((0..length).map(|it| (it + draw) % length)))
        }
        "BinaryVectorEncoding" => {
            variable(7, name, &[0x10, draw as u8 % 2].repeat(length as usize))
        }
        "IntegerVectorEncoding" => {
            let entry = |row: &Json| {
                let [min, max, step] = [0, 1, 2].map(|at| row[at].as_i64().unwrap());
                min + draw % ((max - min) / step) * step
            };
            integers(name, &Vec::from_iter(rows().map(entry)))
        }
        _ => doubles(
            name,
            &Vec::from_iter(rows().map(|row| row[draw as usize % 2].as_f64().unwrap())),
        ),
    }
}

/// The values that reach the program for each of its arguments.
fn values_reached(folder: &Folder) -> Vec<String> {
    let (settings, server) = (folder.json("describe m --heuristiclab"), folder.serve("m"));
    let encodings = settings["encodings"].as_array().unwrap();
    for draw in 0..12 {
        let message = request(0, &Vec::from_iter(encodings.iter().map(|it| created(it, draw))));
        assert_eq!(server.client().ask(&message), 1.0, "{}", server.process.log());
    }
    let notes = folder.read("notes");
    let rows: Vec<Vec<&str>> = notes.lines().map(|line| line.split(' ').collect()).collect();
    let column = |at: usize| Vec::from_iter(BTreeSet::from_iter(rows.iter().map(|row| row[at])));
    (0..rows[0].len()).map(|at| column(at).join(" ")).collect()
}

#[test]
fn a_multi_encoding_reaches_every_allowed_value_and_no_other() {
    let folder = declared(
        "machines = { type = 'integer', min = 1, max = 3 }
         speed = { type = 'real', min = 0.5, max = 2.25 }
         lot = { type = 'integer', min = -5, max = 12, step = 5 }
         night = { type = 'boolean' }
         rule = { type = 'choice', options = ['fifo', 'edd', 'spt'] }
         fixed = { type = 'integer', min = 4, max = 4 }
         first = { type = 'permutation', size = 2 }
         second = { type = 'permutation', size = 3 }",
        "machines speed lot night rule fixed first second",
        "cost = 'minimize'",
    );
    let reached = values_reached(&folder);
    assert_eq!(reached[..6], ["1 2 3", "0.5 2.25", "-5 0 10 5", "false true", "edd fifo spt", "4"]);
    assert_mentions(
        &folder.run("describe m --heuristiclab").1,
        &[
            "MultiEncoding",
            "step)\n1\t4\t1\n-5\t15\t5\n0\t3\t1\n4\t5\t1\n\n",
            "maximum)\n0.5\t2.25\n\n",
            "Maximization (cost)\nFalse\n",
        ],
    );
}

#[test]
fn a_choice_among_numbers_is_encoded_by_its_index() {
    let folder =
        declared("size = { type = 'choice', options = [1, 2, 16] }", "size", "cost = 'minimize'");
    assert_eq!(values_reached(&folder), ["1 16 2"]);
}

#[test]
fn integers_beyond_32_bits_travel_as_reals() {
    let variables = "big = { type = 'integer', min = 0, max = 2147483647 }
        rule = { type = 'choice', options = ['fifo', 'edd'] }";
    let folder = declared(variables, "big rule", "cost = 'minimize'");
    assert_eq!(folder.json("describe m --heuristiclab")["encoding"], "RealVectorEncoding");
    assert_eq!(values_reached(&folder), ["0 2147483647", "edd fifo"]);
}

#[test]
fn arrays_have_a_row_for_each_entry_and_objectives_their_directions() {
    let variables = "buffers = { type = 'integer', min = 0, max = 9, length = 2 }
        staff = { type = 'integer', min = 1, max = 2 }";
    let folder = declared(variables, "buffers staff", "cost = 'minimize', service = 'maximize'");
    assert_eq!(
        folder.json("describe m --heuristiclab"),
        json!({
            "name": "m", "problem": "multi-objective", "encoding": "IntegerVectorEncoding",
            "encodings": [{
                "type": "IntegerVectorEncoding", "name": "IntegerVector", "length": 3,
                "variables": [
                    {"name": "buffers", "first": 0, "count": 2},
                    {"name": "staff", "first": 2, "count": 1},
                ],
                "bounds": [[0, 10, 1], [0, 10, 1], [1, 3, 1]],
            }],
            "objectives": ["cost", "service"], "maximization": [false, true],
        })
    );
    assert!(folder.run("describe m --heuristiclab").1.ends_with("(cost, service)\nFalse\nTrue\n"));
}

#[test]
fn every_built_in_model_accepts_what_its_settings_create() {
    let folder = Folder::new();
    for model in [
        "flowshop",
        "plant",
        "formulation",
        "projects",
        "mrp-kanban --option days=5",
        "bakery --option hours=24",
    ] {
        let settings = folder.json(&format!("describe {model} --heuristiclab"));
        let server = folder.serve(&format!("{model} --penalty -7"));
        for draw in 0..2 {
            let encodings = settings["encodings"].as_array().unwrap().iter();
            let message = request(0, &Vec::from_iter(encodings.map(|it| created(it, draw))));
            assert_ne!(server.client().ask(&message), -7.0, "{}", server.process.log());
        }
    }
}

#[test]
fn what_has_no_encoding_is_explained() {
    for (variables, cause) in [
        ("x = { type = 'permutation', size = 3, length = 2 }", "`x` is 2 permutations"),
        ("x = { type = 'integer', min = 0, max = 9007199254740993 }", "`x` has a bound beyond"),
        (
            "x = { type = 'real', min = 0, max = 1 }\nrealvector = { type = 'boolean' }",
            "`realvector` has the name of an encoding",
        ),
    ] {
        let arguments = if variables.contains("realvector") { "x realvector" } else { "x" };
        let folder = declared(variables, arguments, "cost = 'minimize'");
        assert_mentions(&folder.refusal("describe m --heuristiclab"), &[cause]);
    }
    let open = Folder::new().json("describe process --heuristiclab -- cat");
    assert_eq!((&open["encoding"], &open["maximization"]), (&Json::Null, &json!([false])));
}
