//! One small flow shop, in every form that people save it.

use rust_xlsxwriter::{Format, Workbook, Worksheet};

use crate::support::process::Folder;
use crate::support::{TINY_SHOP, assert_mentions};

/// The schedule shows every time and name that was read. The critical path is left off.
#[track_caller]
fn schedule(content: impl AsRef<[u8]>, options: &str) -> String {
    let folder = Folder::with("shop", content);
    folder.json(&format!("evaluate flowshop:shop --schedule plan.csv {options}"));
    folder
        .read("plan.csv")
        .lines()
        .map(|row| format!("{}\n", row.rsplit_once(',').unwrap().0))
        .collect()
}

#[track_caller]
fn refusal(content: impl AsRef<[u8]>, options: &str) -> String {
    Folder::with("shop.csv", content).refusal(&format!("describe flowshop:shop.csv {options}"))
}

#[test]
fn benchmark_layouts_agree() {
    let expected = schedule("3 2\n3 2\n1 4\n2 2\n", "");
    assert!(expected.ends_with("2,1,1,9,11,11\n"));
    for (content, options) in [
        ("3\n2\n3\t2\t\n1\t4\t\n2\t2\t", ""),
        ("3 2\r\n\r\n 3 1 2\r\n 2 4 2\r\n", ""),
        ("3 2\n0 3 1 2\n0 1 1 4\n0 2 1 2\n", ""),
        ("3 2 # size\n1 3 2 2\n1 1 2 4\n1 2 2 2\n", ""),
        ("jobs, machines, seed, bounds :\n3 2 1234 9 9\nprocessing times :\n3 1 2\n2 4 2\n", ""),
        (
            "Set of 2.\ninstance a\n1 1\n5\n+++\ninstance B\nSmall 3x2\n3 2\n3 2\n1 4\n2 2\nEND\n",
            "--option instance=b",
        ),
        ("1 1\n5\n3 2\n3 2\n1 4\n2 2\n", "--option instance=2"),
        ("2 3\n3 2\n1 4\n2 2\n", "--option layout=job-rows"),
    ] {
        assert_eq!(schedule(content, options), expected, "{content}");
    }
}

#[test]
fn a_square_matrix_needs_a_layout() {
    let square = "2 2\n1 5\n2 1\n";
    assert_mentions(&refusal(square, ""), &["layout=job-rows", "layout=machine-rows"]);
    assert!(schedule(square, "--option layout=job-rows").contains("0,1,1,1,6,6"));
    assert!(schedule(square, "--option layout=machine-rows").contains("0,1,1,1,3,3"));
}

#[test]
fn tables_as_people_save_them_give_the_clean_files_schedule() {
    let clean = "job,Säge,mill\nA,1.5,2\nB,1250,4\n";
    let utf16: Vec<u8> = "\u{feff}job\tSäge\tmill\r\nA\t1,5\t2\r\nB\t1250\t4\r\n"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for content in [
        &utf16[..],
        b"job;S\xe4ge;mill\rA;1,5;2\rB;1.250;4\r",
        "\u{feff}sep=;\njob;Säge;mill\nA;1,5;2\nB;1250;4".as_bytes(),
        "Week 12,,\n,,\njob,Säge,mill\n\n A , 1.5 ,2\n,,\nB,\"1,250\",4,,\n".as_bytes(),
        ";Plan;;\n;job;Säge;mill\n;A;1,50;2,00\n;B;1 250,00;4,00\n;Summe;1251,5;6\n;;;\n;as of Monday;;\n".as_bytes(),
        ",job,Säge,mill,Total,Remark,Due date\n0,A,1.5,2,3.5,rush,9\n1,B,1250,4,1254,,9\n".as_bytes(),
        "Säge,mill,Order\n1.5,2,A\n1250,4,B\n".as_bytes(),
        "job,Säge,mill\n,min,min\nA,1.5,2\nB,1250,4\n".as_bytes(),
        "Plan;;Week 12\nWeek;;12\nProduction plan;Line 3;Week 12\nJob;Säge;mill\nA;1,5;2\nB;1250;4\n".as_bytes(),
        "job,Säge,mill,Total (min),Qty.\nA,1.5,2,3.5,1\nSubtotal,1.5,2,3.5,1\nB,1250,4,1254,1\nTotal hours,1,1,1,1\nAverage,1,1,1,1\n".as_bytes(),
        "Week,12,2026\n\njob,Säge,mill\nA,1.5,2\nB,1250,4\n".as_bytes(),
        "Machine,A,B\nSäge,1.5,1250\nmill,2,4\n".as_bytes(),
    ] {
        assert_eq!(schedule(content, ""), schedule(clean, ""), "{}", content.escape_ascii());
    }
}

#[test]
fn jobs_may_be_named_by_numbers() {
    for title in ["Order no.", "Auftragsnummer", "#", ""] {
        let plan = schedule(format!("{title}\tsaw\tmill\n4711\t3\t2\n12\t1\t4\n"), "");
        assert!(plan.ends_with("12,1,mill,5,9,9\n"), "{title}: {plan}");
    }
}

#[test]
fn numbered_machines_and_jobs_are_not_mistaken_for_something_else() {
    assert!(schedule(",saw,mill\nPart,3,2\nLid,1,4\n", "").contains("Part,0,saw,0,3"));
    let titled = schedule("Plan;Line 3;Week 12\n\nJob;1;2\nA;1;2\nB;3;4\n", "");
    assert_eq!(titled, schedule("Job,1,2\nA,1,2\nB,3,4\n", ""));
    assert!(schedule("Job\tSaw\n1\t2\n2\t5\n", "").ends_with("2,0,Saw,2,7,7\n"));
}

#[test]
fn a_total_under_an_unknown_title_is_pointed_out() {
    for content in ["job,saw,mill\nA,1,2\nB,3,5\nAll,4,7\n", "job,saw,mill,All\nA,1,2,3\nB,3,5,8\n"]
    {
        let (_, _, log) = Folder::with("shop.csv", content).run("describe flowshop:shop.csv");
        assert_mentions(&log, &["\"All\" is the sum of the others"]);
    }
}

#[test]
fn a_number_with_two_readings_needs_the_decimal_option() {
    let content = "job;saw\nA;1,250\n";
    assert_mentions(&refusal(content, ""), &["line 2, column 2", "1250", "1.25", "decimal="]);
    assert!(schedule(content, "--option decimal=comma").contains(",0,1.25,"));
    assert!(schedule(content, "--option decimal=point").contains(",0,1250,"));
}

#[test]
fn errors_give_the_file_the_line_and_the_cause() {
    for (content, parts) in [
        ("", ["shop.csv", "found no table"]),
        (
            "job,saw,mill\nA,3,2\n\nB,1,x4\n",
            ["shop.csv, line 4, column 3", "\"x4\" is not a number"],
        ),
        ("job,saw,mill\nA,3,2\nB,,4\n", ["line 3, column 2", "write 0"]),
        ("job,saw,mill\nA,3,2\nB,1,4\nC\n", ["line 4, column 2", "empty"]),
        ("job,saw,mill\nA,3,-2\n", ["line 2, column 3", "negative"]),
        ("job,saw,mill\nA,3,2\nB,NaN,1\n", ["line 3", "not a number"]),
        ("job,saw,mill\nA,3,2 min\nB,1,4 min\n", ["line 2, column 3", "units differ"]),
        ("job,saw,mill\nA,3,2\nA,1,4\n", ["line 3", "also at line 2"]),
        ("job,saw,saw\nA,3,2\n", ["line 1, column 3", "also at"]),
        ("job,saw,mill\nA,3,2\nB,1,5,4\nC,1,1\n", ["line 3, column 4", "no header"]),
        ("A,3,2\nB,1,4\n", ["line 1", "expected a header"]),
        ("job,saw,mill\n,min,h\nA,3,2\n", ["line 3, column 3", "units differ"]),
        ("saw,mill,remark\n3,2,rush\n1,4,late\n", ["line 1, column 1", "could be a machine"]),
        ("Machine A,Machine B\n7,2\n2,4\n", ["line 1", "could be a machine"]),
        ("Positioning,Sawing\n7,2\n2,4\n", ["line 1", "could be a machine"]),
        ("saw,mill\nA,10,20\nB,30,40\n", ["line 2", "expected a header"]),
        (",saw,mill\nA,,\nB,1,4\nC,2,2\n", ["line 2, column 2", "empty"]),
        ("M1,M2,M3\n3,2,1\n1,4,1\n", ["line 1", "must name the jobs"]),
        ("3 2\n3 2\n1 4\n", ["line 1", "ends after 2 of 3 rows"]),
        ("3 2\n3 2\n1 4\n2 2\n5 5\n", ["line 5", "more rows than the header"]),
        ("3 2\n3 2\n1\n2 2\n", ["line 3", "expected 2 numbers, but found 1"]),
        ("3 2\n3 2\n1 o\n2 2\n", ["line 3", "\"o\" is not a number"]),
        ("3 2\n0 3 1 2\n1 1 0 4\n0 2 1 2\n", ["line 3", "machines in turn"]),
        ("0 2\n", ["line 1", "at least one"]),
        ("PK\x03\x04 cut short", ["shop.csv", "cannot read the workbook"]),
    ] {
        assert_mentions(&refusal(content, ""), &parts);
    }
}

/// The tiny shop at C3, under a title.
fn plan_sheet(name: &str) -> Worksheet {
    let mut sheet = Worksheet::new();
    sheet.set_name(name).unwrap().write(0, 0, "Week 12").unwrap();
    sheet
        .write_row(2, 2, ["job", "saw", "mill"])
        .unwrap()
        .write_column(3, 2, ["A", "B", "C"])
        .unwrap();
    sheet.write_row_matrix(3, 3, [[3, 2], [1, 4], [2, 2]]).unwrap();
    sheet
}

fn workbook(sheets: impl IntoIterator<Item = Worksheet>) -> Vec<u8> {
    let mut workbook = Workbook::new();
    sheets.into_iter().for_each(|sheet| workbook.push_worksheet(sheet));
    workbook.save_to_buffer().unwrap()
}

#[test]
fn a_workbook_gives_the_same_schedule_as_its_csv() {
    let (mut notes, mut hidden, mut plan) =
        (Worksheet::new(), plan_sheet("Old"), plan_sheet("Plan"));
    notes.write(0, 0, "Read me").unwrap();
    hidden.set_hidden(true);
    plan.write(3, 3, "3,0").unwrap().write(1_048_575, 16_383, "stray").unwrap();
    assert_eq!(schedule(workbook([notes, hidden, plan]), ""), schedule(TINY_SHOP, ""));
}

#[test]
fn a_workbook_with_two_tables_needs_a_choice_and_errors_name_the_cell() {
    let mut with_clock = plan_sheet("Line 2");
    with_clock.write_with_format(4, 4, 0.0625, &Format::new().set_num_format("h:mm")).unwrap();
    let bytes = workbook([plan_sheet("North"), with_clock]);
    assert_mentions(&refusal(&bytes, ""), &["\"North\", \"Line 2\"", "instance="]);
    assert_eq!(schedule(&bytes, "--option instance=north"), schedule(TINY_SHOP, ""));
    assert_mentions(
        &refusal(&bytes, "--option instance=2"),
        &["sheet \"Line 2\", cell E5", "units differ"],
    );
    assert_mentions(&refusal(&bytes, "--option instance=3"), &["1 to 2, or North, Line 2"]);
}
