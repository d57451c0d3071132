//! The JSON that version 0.1 printed for some seeded commands. Later versions must print the same.

use serde_json::Value as Json;

use crate::support::process::Folder;

/// Each line has a command and its result, without the fields that depend on the clock.
const RECORDED: &str = include_str!("../fixtures/seeded-results.jsonl");

/// A later version may add fields to an object, but may not change or drop any.
#[track_caller]
fn assert_contains(now: &Json, recorded: &Json, place: &str) {
    match (now, recorded) {
        (Json::Object(now), Json::Object(recorded)) => {
            for (key, value) in recorded {
                let place = format!("{place}: {key}");
                assert_contains(now.get(key).expect(&place), value, &place);
            }
        }
        (Json::Array(now), Json::Array(recorded)) if now.len() == recorded.len() => {
            now.iter().zip(recorded).for_each(|(now, then)| assert_contains(now, then, place));
        }
        _ => assert_eq!(now, recorded, "{place}"),
    }
}

#[test]
fn seeded_commands_print_what_they_printed_in_the_first_release() {
    assert_eq!(RECORDED.lines().count(), 20);
    for line in RECORDED.lines() {
        let case: Json = serde_json::from_str(line).unwrap();
        let command = case["command"].as_str().unwrap();
        let mut program = Folder::new().command(&format!("--json {command}"));
        let output = program.current_dir(env!("CARGO_MANIFEST_DIR")).output().unwrap();
        assert!(output.status.success(), "{command}: {}", String::from_utf8_lossy(&output.stderr));
        assert_contains(&serde_json::from_slice(&output.stdout).unwrap(), &case["result"], command);
    }
}
