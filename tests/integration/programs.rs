//! Declaring the user's program, and what goes in and out of it.

mod declarations;
mod environment;
mod figures;
mod own_files;
mod templates;

use serde_json::{Value as Json, json};

use crate::support::child::PROGRAM;
use crate::support::process::Folder;
use crate::support::{assert_mentions, wire};

const VARIABLES: &str = "
[models.m.variables]
lot = { type = 'integer', min = 0, max = 90, step = 10, default = 20 }
speed = { type = 'real', min = 0, max = 9, length = 2, default = [1, 2.5] }
rule = { type = 'choice', options = ['$(touch pwned); a b', 'edd'] }
late = { type = 'boolean' }
order = { type = 'permutation', size = 3 }
";

/// A command model `m`, whose script may write to the folder in `$OUT`.
fn command(script: &str, settings: &str) -> Folder {
    let folder =
        Folder::with("simeval.toml", format!("[models.m]\nkind = 'command'\n{settings}\n"));
    folder.write("run.sh", format!("OUT={:?}\n{script}\n", folder.path("")));
    folder
}

#[test]
fn variables_go_in_as_arguments_and_no_shell_sees_them() {
    let words = "'{lot}', '--speed={speed}', '{rule}', '{late}', '{order...}', '{speed[1]}', '{other:literal}'";
    let folder = command(
        r#"printf '%s|' "$@" "$(cat)" > "$OUT/seen"; ls >> "$OUT/seen"; echo 7"#,
        &format!("command = ['sh', 'run.sh', {words}]\n{VARIABLES}"),
    );
    assert_eq!(folder.json("evaluate m --set order=2,0,1")["objectives"], json!({"quality": 7}));
    assert_eq!(
        folder.read("seen"),
        "20|--speed=1.0,2.5|$(touch pwned); a b|false|2|0|1|2.5|{other}||"
    );
}

#[test]
fn variables_go_in_as_json_or_a_template_on_standard_input_or_in_a_file() {
    let as_json = r#"{"lot":20,"speed":[1.0,2.5],"rule":"edd","late":false,"order":[0,1,2]}"#;
    let filled = "\u{feff}LOT 20 {\r\n1.0 2.5 edd false 0,1,2 }";
    for (settings, source, expected) in [
        ("", "-", as_json),
        ("input = 'in/put.json'", "in/put.json", as_json),
        ("template = 'deck.txt'", "-", filled),
        ("template = 'deck.txt'\ninput = 'deck.txt'", "deck.txt", filled),
    ] {
        let folder = command(
            r#"cat "$1" > "$OUT/seen"; echo 7"#,
            &format!("command = ['sh', 'run.sh', '{source}']\n{settings}\n{VARIABLES}"),
        );
        folder.write("deck.txt", "\u{feff}LOT {lot} {\r\n{speed...} {rule} {late} {order} }\r\n");
        folder.json("evaluate m --set rule=edd");
        assert_eq!(folder.read("seen").trim_end(), expected);
    }
}

#[test]
fn a_large_input_and_a_large_output_pass_at_once() {
    let folder = command(
        "tee seen; echo; wc -c < seen",
        "command = ['sh', 'run.sh']\nvariables.x = { type = 'integer', min = 0, max = 1, length = 300_000 }",
    );
    assert_eq!(folder.json("evaluate m")["objectives"]["quality"], 600_008);
}

#[test]
fn results_come_from_a_file_and_the_objectives_can_be_chosen() {
    let settings = "command = ['sh', 'run.sh', 'out/r.txt']\noutput = 'out/r.txt'\nindicators = ['wait']\n\
                    objectives = { cost = 'minimize', gain = 'maximize' }\nafter.gain = 'Gain in EUR'";
    let folder =
        command(r#"echo 99; printf 'wait: 3\nGain in EUR  2.5\ncost = 1\n' > "$1""#, settings);
    // Left over from a run by hand, it must be neither read nor overwritten.
    folder.write("out/r.txt", "stale");
    let figures = |result: Json| json!([result["objectives"], result["indicators"]]);
    assert_eq!(figures(folder.json("evaluate m")), json!([{"cost": 1, "gain": 2.5}, {"wait": 3}]));
    assert_eq!(
        figures(folder.json("evaluate m --option objectives=gain")),
        json!([{"gain": 2.5}, {"cost": 1, "wait": 3}])
    );
    assert_eq!(folder.read("out/r.txt"), "stale");
    assert_mentions(
        &folder.run("evaluate m --option output=other.txt").2,
        &["did not write other.txt"],
    );
}

#[test]
fn with_nothing_declared_whatever_arrives_is_passed_on_less_the_bookkeeping() {
    let folder = command(r#"cat >> "$OUT/seen"; echo 7"#, "command = ['sh', 'run.sh']");
    let mut server = folder.serve("--store r.db");
    let vector = wire::doubles("RealVector", &[0.5, 2.0]);
    let matrix = wire::variable(3, "grid", &[0x10, 1, 0x10, 2, 0x10, 3, 0x10, 4, 0x18, 2]);
    let riders = ["Quality", "Velocity", "RealVector.Strategy", "NeighborBest"]
        .map(|name| wire::doubles(name, &[9.0]));
    let mut client = server.client();
    for variables in [
        vec![vector.clone(), matrix.clone()],
        vec![matrix, riders.concat(), vector],
        vec![wire::doubles("y", &[0.5, 2.0])],
    ] {
        assert_eq!(client.ask(&wire::request(5, &variables)), 7.0);
    }
    assert_eq!(
        folder.read("seen"),
        "{\"RealVector\":[0.5,2.0],\"grid\":[[1,2],[3,4]]}\n{\"y\":[0.5,2.0]}\n"
    );
    assert_mentions(&server.process.log(), &["default penalty of 1e9"]);

    assert_eq!(
        folder.json(&format!("evaluate m --set y=0.5,2 --remote grpc://{}", server.grpc()))["simulations"],
        0
    );
    server.process.signal("TERM");
    server.process.exit_status();
    assert_mentions(
        &folder.run("cache export --store r.db").1,
        &[",variables,quality,", r#","{""y"":[0.5,2.0]}",7,"#],
    );
    assert_mentions(&folder.refusal("optimize m"), &["variables and their bounds"]);
}

#[test]
fn the_command_line_alone_suffices() {
    let folder = Folder::with("run.sh", "echo $1");
    let result = folder.json(
        "evaluate command --set a=1 --set b=-2.5,3 --set c=true --set d=x,y --set e=.5 -- sh run.sh {a} {b} {c} {d} {e}",
    );
    assert_eq!(
        result["variables"],
        json!({"a": 1, "b": [-2.5, 3.0], "c": true, "d": "x,y", "e": 0.5})
    );
    assert_eq!(result["objectives"], json!({"quality": 1}));
    let result = folder.json(&format!(
        "evaluate process --set x=-7 --option objectives=a,b -- {} process -",
        PROGRAM.display()
    ));
    assert_eq!(result["objectives"], json!({"a": -14, "b": -14}));
    assert_mentions(
        &folder.refusal("evaluate command --set t=os.system(1) -- echo print({t})"),
        &["whole argument"],
    );
}

#[test]
fn each_replication_has_its_own_seed_which_all_solutions_share() {
    let folder = command(
        r#"echo "$2" >> "$OUT/seeds-$1"; echo "$2""#,
        "command = ['sh', 'run.sh', '{x}', '{seed}']\nstochastic = true\nreplications = 4",
    );
    let [first, second] = [1, 2].map(|x| {
        let mean = folder.json(&format!("evaluate m --set x={x}"))["objectives"]["quality"]
            .as_f64()
            .unwrap();
        let seeds = folder.read(&format!("seeds-{x}"));
        let seeds: std::collections::BTreeSet<i32> =
            seeds.lines().map(|seed| seed.parse().unwrap()).collect();
        assert_eq!(
            (seeds.len(), mean),
            (4, seeds.iter().map(|&seed| f64::from(seed)).sum::<f64>() / 4.0)
        );
        seeds
    });
    assert_eq!(first, second);
}

#[test]
fn a_program_that_cannot_start_is_an_error_at_start_up() {
    use std::os::unix::fs::PermissionsExt;
    let folder = Folder::with("plain.sh", "echo 1\n");
    for (name, content) in [
        ("bare", "echo 1\n"),
        ("dos", "#!/bin/sh\r\n"),
        ("alien", "#!/usr/bin/env no-such-tool\n"),
        ("broken", "#!/bin/sh\necho no licence >&2; exit 9\n"),
    ] {
        folder.write(name, content);
        std::fs::set_permissions(folder.path(name), std::fs::Permissions::from_mode(0o755))
            .unwrap();
    }
    for (program, cause) in [
        ("", "the program is missing"),
        ("no-such-tool", "no such program"),
        ("./plain.sh", "not executable"),
        ("broken", "write ./broken"),
        ("./bare", "#!"),
        ("./dos", "Windows line ending"),
        ("./alien", "no-such-tool"),
        ("sh gone.sh", "no file \"gone.sh\""),
    ] {
        for kind in ["process", "command"] {
            assert_mentions(
                &folder.refusal(&format!("serve {kind} --tcp 0 -- {program}")),
                &[cause],
            );
        }
    }
    assert_mentions(
        &folder.refusal("serve process --tcp 0 -- ./broken"),
        &["cannot start", "status 9", "no licence"],
    );
    assert_mentions(&folder.refusal("serve process --tcp 0 -- true"), &["before it was asked"]);
}

#[test]
fn mistakes_in_a_declaration_are_named() {
    let x = "variables.x = { type = 'integer', min = 0, max = 9 }";
    let option = "a".repeat(3000);
    let wordy =
        format!("variables.x = {{ type = 'choice', options = ['{option}'], length = 999_999 }}");
    for (settings, cause) in [
        ("command = 'sh run.sh'", "a list of words"),
        ("variables.x = { type = 'float' }", "`real`"),
        ("variables.x = { type = 'integer', min = 0 }", "variable `x`: its type needs `max`"),
        ("variables.x = { type = 'boolean', step = 1 }", "has no `step`"),
        ("variables.x = { type = 'integer', min = 0.5, max = 9 }", "0.5 is not a whole number"),
        ("variables.x = { type = 'real', min = 3, max = 1 }", "empty or unbounded"),
        ("variables.x = { type = 'real', min = 0, max = inf }", "empty or unbounded"),
        (
            "variables.x = { type = 'integer', min = 0, max = 9, default = 12 }",
            "the default of `x`",
        ),
        (
            "variables.x = { type = 'permutation', size = 9_000_000_000 }",
            "limit of 1000000 entries",
        ),
        (&wordy, "limit of 64 MiB of text"),
        ("objectives.cost = 'lower'", "`minimize`"),
        ("objectives.cost = { penalty = nan }", "not finite"),
        ("stochastic = true\nvariables.seed = { type = 'boolean' }", "`seed`"),
        ("replications = 5", "needs `stochastic`"),
        ("timeout = 'soon'", "`timeout` must be a duration"),
        ("output = '../r.txt'", "relative path"),
        ("options.timout = 3", "the known ones are version, timeout"),
        ("command = ['echo']\nfiles = 'gone.csv'", "gone.csv"),
        ("command = ['echo']\nfiles = 'run.sh'\noutput = 'run.sh'", "overlap"),
        ("command = ['echo']\nafter.cost = 'Cost'", "`after` names \"cost\""),
        (
            &format!("command = ['echo', '{{x}}', '${{y}}']\n{x}\nvariables.y.type = 'boolean'"),
            "`y` reaches the program nowhere",
        ),
        (&format!("command = ['echo', '{{x[1]}}']\n{x}"), "there is no {x[1]}"),
        (
            &format!("command = ['env', 'bash', '-ec', '-o', 'pipefail', 'echo {{x}}']\n{x}"),
            "a shell would run",
        ),
    ] {
        assert_mentions(&command("", settings).refusal("describe m"), &[cause]);
    }
    let folder = Folder::with("simeval.toml", format!("[models.shop]\nkind = 'flowshop'\n{x}"));
    assert_mentions(&folder.refusal("describe shop"), &["flowshop has no `variables`"]);
    assert_mentions(&folder.refusal("describe flowshop -- echo"), &["process or command"]);
    assert_mentions(&folder.refusal("evaluate command --schedule s.csv -- echo 1"), &["built-in"]);
}
