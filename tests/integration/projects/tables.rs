//! A planner's table of activities.

use serde_json::Value;

use super::TABLE;
use crate::support::assert_mentions;
use crate::support::plant::workbook;
use crate::support::process::Folder;

fn figures(content: impl AsRef<[u8]>) -> [Value; 2] {
    let mut result = Folder::with("p", content).json("evaluate projects:p --option rule=SPT");
    ["objectives", "indicators"].map(|key| result[key].take())
}

#[test]
fn other_ways_to_write_the_table_give_its_result() {
    let expected = figures(TABLE);
    assert_eq!(expected[0]["mean_delay"], 2);
    for text in [
        // A German export, with a title, merged cells, ids, and an arrival beside capacities.
        "Auftrag 12\n\nProjekt;Nr;Vorgang;Dauer (Tage);Vorgänger;Ankunft;Crew;Bay;Bemerkung\n\
         ;;Kapazität;0;;;2\nGate;;Kapazität;;;;;1\n;1;Cut;2;-;;2;1;erst 3\n;2;Weld;4,0;1;;1,5;1\n;3;Weld;1;1, 2;;0;0\n\
         Fence;;Kapazität;;;1\n;1;Paint;3;;;1\n",
        "Crew,Bay,Task,Successors,Duration,Project,Release,Owner\n2,,Available\n,1,Available,,,Gate\n\
         2,1,Cut,\"weld, twice; COOL\",2,Gate,,Kim\n1,,Paint,,3,Fence,1\n1.5,1,\"Weld, twice\",Cool,4,Gate\n,,Cool,,1,Gate,0\n",
    ] {
        assert_eq!(figures(text), expected, "{text}");
    }
    let sheets = [("Notes", "made by,hand"), ("Activities", TABLE)]
        .map(|(name, text)| (name.into(), text.into()));
    assert_eq!(figures(workbook(&sheets)), expected);
}

#[test]
fn faults_are_refused_by_name() {
    for (from, to, mentions) in [
        (
            "Cut,2,,0",
            "Cut,2,Cool,0",
            &["cycle", "\"Gate\"", "\"Cut\" → \"Weld\" → \"Cool\" → \"Cut\""][..],
        ),
        ("4,Cut", "4,Cut out", &["line 5", "predecessor \"Cut out\"", "unknown"]),
        ("Paint,3,", "Paint,3,Cut", &["\"Cut\" in project \"Fence\"", "unknown"]),
        ("1.5,1", "2.5,1", &["\"Weld\" of project \"Gate\"", "2.5 for \"Crew\"", "capacity of 2"]),
        ("1.5,1", "-1,1", &["\"Weld\"", "\"Crew\"", "-1"]),
        ("1,1,\n", "1,1,1\n", &["\"Fence\" has no capacity of \"Bay\""]),
        (",capacity,,,,2,\n", "", &["\"Crew\" has no capacity"]),
        (",,,,,1", ",,,,1,1", &["\"Crew\" has a capacity already"]),
        ("Gate,capacity", "Door,capacity", &["no project \"Door\""]),
        ("Crew,Bay", ",Bay", &["line 2, column 6", "no title"]),
        ("Gate,Cool", ",capacity\n,Cool", &["line 6", "shared, or those of the project above"]),
        ("Gate,Cool,1,Cut; Weld", "Gate,Cool down,1,Cut Weld", &["\"Cut Weld\"", "unknown"]),
        (TABLE, "task,duration,after,who\nA,1,,Kim", &["\"who\" has no capacity"]),
        ("Crew,Bay", &"x,".repeat(3000), &["limit of 2000 columns"]),
        ("Crew,Bay", "Crew,crew", &["two columns"]),
        ("Gate,Cool", "Gate,cut", &["line 6", "also at line 4"]),
        ("Weld,4", "Weld,", &["line 5", "`duration` is missing"]),
        ("Weld,4", "Weld,4 days", &["the same unit", "days"]),
        ("4,Cut,", "4,Cut,7", &["\"Gate\" arrives at 7 here, but at 0"]),
        ("predecessors", "needs", &["no column `predecessors`"]),
        (
            "duration,predecessors,arrival",
            "duration (h),predecessors,arrival (days)",
            &["same unit"],
        ),
    ] {
        assert!(TABLE.contains(from), "{from}");
        let log =
            Folder::with("p.csv", TABLE.replacen(from, to, 1)).refusal("describe projects:p.csv");
        assert_mentions(&log, &[&["p.csv"], mentions].concat());
    }
}

#[test]
fn a_schedule_has_numbers_and_keeps_names_as_text() {
    let folder = Folder::with("p.csv", TABLE.replace("Paint", "=1+1"));
    folder.json("evaluate projects:p.csv --option rule=SPT --schedule s.csv");
    assert_eq!(
        folder.read("s.csv"),
        "job,step,resource,start,end,released,critical,job_name,step_name\n\
         1,1,Crew + Bay,0,2,2,start,Gate,Cut\n1,2,Crew + Bay,5,9,9,resource,Gate,Weld\n\
         1,3,,9,10,10,job,Gate,Cool\n2,1,Crew,2,5,5,resource,Fence,'=1+1\n"
    );
}

#[test]
fn both_templates_hold_the_same_projects() {
    let [workbook, csv] = ["projects", "projects-csv"].map(|template| {
        let folder = Folder::new();
        folder.json(&format!("init --template {template}"));
        folder.json("describe assembly")
    });
    assert_eq!(
        (&workbook["fingerprint"], &workbook["stochastic"]),
        (&csv["fingerprint"], &true.into())
    );
}
