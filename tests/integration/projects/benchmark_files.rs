//! PSPLIB's and MPSPLIB's formats.

use super::mean_delay;
use crate::support::assert_mentions;
use crate::support::process::Folder;

/// Two activities that cannot run together, and so a delay of 2.
const SM: &str = "****\njobs (incl. supersource/sink ):  4\nRESOURCES\n  - renewable :  2   R\n  \
    - nonrenewable :  0   N\n****\nPROJECT INFORMATION:\npronr. #jobs rel.date duedate\n 1 2 0 3\n****\n\
    PRECEDENCE RELATIONS:\njobnr. #modes #successors successors\n1 1 2 2 3\n2 1 1 4\n3 1 1 4\n4 1 0\n****\n\
    REQUESTS/DURATIONS:\njobnr. mode duration R 1 R 2\n-----\n1 1 0 0 0\n2 1 3 2 1\n3 1 2 2 1\n4 1 0 0 0\n\
    ****\nRESOURCEAVAILABILITIES:\n R 1 R 2\n 3 9\n****\n";
const RCP: &str = "4 2\n3 9\n0 0 0 2\n 2 3\n3 2 1 1 4\n2 2 1 1 4\n0 0 0 0\n";
const RCMP: &str = "1\n2\n3 9\n4 0\n1 1\n0 0 0 2 1:2 1:3\n3 2 1 1 1:4\n2 2 1 1 1:4\n0 0 0 0\n";

fn xml(file: &str, resources: [u32; 2]) -> String {
    let project =
        |start| format!("<project><filename>{file}</filename><start>{start}</start></project>\n");
    let resources = resources.map(|it| format!("<resource>{it}</resource>")).concat();
    format!(
        "<!DOCTYPE mp-list SYSTEM \"mp.dtd\">\n<mp-list><mp><project-list>\n{}{}</project-list>\
         <resources>{resources}</resources></mp></mp-list>",
        project(1),
        project(0)
    )
}

#[test]
fn each_format_is_read_under_any_name_and_as_windows_saves_it() {
    for (extension, text) in [("sm", SM), ("rcp", RCP), ("rcmp", RCMP)] {
        for (name, text) in [
            (format!("p.{extension}"), text.into()),
            ("p.txt".into(), format!("\u{feff}{}", text.replace('\n', "\r\n"))),
        ] {
            assert_eq!(
                mean_delay(&Folder::with(&name, text).json(&format!("evaluate projects:{name}"))),
                2.0
            );
        }
    }
}

#[test]
fn a_resource_above_zero_is_one_pool_and_zero_leaves_each_project_its_own() {
    let folder = Folder::with("set/files/p.sm", SM);
    folder.write("set/mp.dtd", "not a DTD, and never read");
    // With a pool of 2 or of 1, all four run in a row: the projects end at 5 and at 10.
    for (resources, delay) in [([0, 0], 2.0), ([8, 0], 0.0), ([2, 0], 4.0), ([8, 1], 4.0)] {
        folder.write("set/mp.xml", xml("files\\p.sm", resources));
        assert_eq!(
            mean_delay(&folder.json("evaluate projects:set/mp.xml --option rule=EDD")),
            delay,
            "{resources:?}"
        );
    }
    assert_mentions(
        &folder.refusal("evaluate projects:set/mp.xml --schedule set/files/p.sm"),
        &["reads it"],
    );
}

#[test]
fn faults_are_refused_by_name() {
    for (name, text, mentions) in [
        ("p.sm", SM.replace("4 1 0\n", "4 1 1 3\n"), &["cycle", "4 → 3 → 4"][..]),
        (
            "p.sm",
            SM.replace("3 1 1 4", "3 1 1 7"),
            &["line 15", "activity 3", "unknown successor 7"],
        ),
        (
            "p.sm",
            SM.replace("2 1 3 2 1", "2 1 3 5 1"),
            &["activity 2 of project 1", "5 for \"R1\"", "capacity of 3"],
        ),
        ("p.sm", SM.replace("2 1 1 4", "2 3 1 4"), &["activity 2", "one mode"]),
        ("p.sm", SM.replace("0   N", "2   N"), &["nonrenewable"]),
        ("p.sm", SM.replace("):  4", "):  3"), &["unknown successor 4"]),
        (
            "p.sm",
            SM[..SM.find("RESOURCEAV").unwrap()].into(),
            &["no section RESOURCEAVAILABILITIES"],
        ),
        ("p.rcp", RCP.replace("3 2 1 1 4", "3 2 1 1 2"), &["cycle", "2 → 2"]),
        ("p.rcp", RCP.replace("3 2 1 1 4", "3 2 1 1 0"), &["unknown successor 0"]),
        ("p.rcp", RCP.replace("3 2 1 1 4", "-3 2 1 1 4"), &["activity 2", "duration", "-3"]),
        ("p.rcp", RCP.replace("3 2 1 1 4", "3e7 2 1 1 4"), &["activity 2", "10000000"]),
        ("p.rcp", RCP.replace("3 2 1 1 4", "nan 2 1 1 4"), &["line 5", "\"nan\""]),
        ("p.rcp", RCP[..RCP.len() - 4].into(), &["end before", "activity 4"]),
        ("p.rcp", format!("{RCP}7"), &["line 8", "follows the last activity"]),
        ("p.rcp", "99999999999 2".into(), &["limit of 5000"]),
        ("p.rcmp", RCMP.replace("1:3", "2:3"), &["2:3", "within a project"]),
        ("p.rcmp", "0 0".into(), &["no activity"]),
    ] {
        let log = Folder::with(name, text).refusal(&format!("describe projects:{name}"));
        assert_mentions(&log, &[&[name], mentions].concat());
    }
}

#[test]
fn xml_loads_no_entity_and_no_file_outside_its_folder() {
    let folder = Folder::with("outside.sm", SM);
    folder.write("set/p.sm", SM);
    let (good, outside) = (xml("p.sm", [0, 0]), folder.path("outside.sm").display().to_string());
    let with_entity = |value: &str| {
        xml("&name;", [0, 0]).replace("SYSTEM \"mp.dtd\"", &format!("[<!ENTITY name {value}>]"))
    };
    folder.write("set/mp.dtd", "<!ENTITY name \"p.sm\">");
    let mut cases = vec![
        (xml("gone.sm", [0, 0]), vec!["line 3", "gone.sm", "cannot be found"]),
        (xml("../outside.sm", [0, 0]), vec!["../outside.sm", "outside the folder"]),
        (xml(&outside, [0, 0]), vec!["outside the folder"]),
        (xml("mp.xml", [0, 0]), vec![".sm or .rcp"]),
        (xml("p.sm", [1, 0]), vec!["activity 2 of project 1", "capacity of 1"]),
        (with_entity("\"p.sm\""), vec!["never loaded"]),
        (with_entity("SYSTEM \"p.sm\""), vec!["never loaded"]),
        (xml("&name;", [0, 0]), vec!["unknown entity"]),
        (good.replacen("<resource>0</resource>", "", 1), vec!["2 resources", "lists 1"]),
        (good.replace("<start>1", "<start>soon"), vec!["<start>", "soon"]),
        ("<a>".repeat(1999), vec!["not valid XML"]),
        ("<a>".repeat(100_000), vec!["limit of 2000"]),
    ];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(&outside, folder.path("set/link.sm")).unwrap();
        cases.push((xml("link.sm", [0, 0]), vec!["link.sm", "outside the folder"]));
    }
    for (text, mentions) in cases {
        folder.write("set/mp.xml", text);
        assert_mentions(&folder.refusal("describe projects:set/mp.xml"), &mentions);
    }
}
