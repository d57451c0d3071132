//! Instances as they were downloaded.

use super::PLANT;
use super::book::zipped;
use crate::support::process::Folder;
use crate::support::{TINY_SHOP, assert_mentions};

#[test]
fn an_archive_stands_for_its_one_instance() {
    let files = [
        ("set/shop.csv", TINY_SHOP),
        ("set/README.txt", "1 1\n5"),
        ("__MACOSX/set/._shop.csv", ""),
    ];
    assert_eq!(Folder::with("a.zip", zipped(&files)).makespan("flowshop:a.zip"), 11.0);
}

#[test]
fn a_path_chooses_among_an_archives_instances() {
    let folder = Folder::with("a.zip", zipped(&[("x/1.txt", "1 1\n5"), ("x/2.txt", "1 1\no")]));
    assert_mentions(&folder.refusal("evaluate flowshop:a.zip"), &["2 files", "a.zip/x/1.txt"]);
    assert_eq!(folder.makespan("flowshop:a.zip/x/1.txt"), 5.0);
    assert_mentions(&folder.refusal("evaluate flowshop:a.zip/x/2.txt"), &["a.zip/x/2.txt, line"]);
    assert_mentions(&folder.refusal("evaluate flowshop:a.zip/3.txt"), &["no such file"]);
    let overwriting = folder.refusal("evaluate flowshop:a.zip/x/1.txt --schedule a.zip");
    assert_mentions(&overwriting, &["reads it"]);
}

#[test]
fn an_archive_of_tables_is_a_folder() {
    let tables = PLANT
        .into_iter()
        .chain(["Auftra\u{308}ge", "old/Orders"].map(|name| (name, "Order,Product\n1,A")));
    let files = Vec::from_iter(tables.map(|(name, text)| (format!("plant/{name}.csv"), text)));
    let folder = Folder::with("a.zip", zipped(&files));
    for path in ["a.zip", "a.zip/plant", "a.zip/plant/ProcessTimes.csv"] {
        assert_eq!(folder.makespan(&format!("plant:{path}")), 7.0);
    }
    assert_eq!(folder.makespan("plant:a.zip --option table.orders=Aufträge"), 3.0);
}

#[test]
fn an_archived_mpsplib_instance_finds_its_projects() {
    let xml = "<mp><project><filename>j/a.rcp</filename><start>2</start></project>\
               <resources><resource>1</resource></resources></mp>";
    let folder =
        Folder::with("a.zip", zipped(&[("mp/all.xml", xml), ("mp/j/a.rcp", "1 1\n1\n3 1 0")]));
    assert_eq!(folder.makespan("projects:a.zip --option objectives=makespan"), 3.0);
}

#[test]
fn what_cannot_be_unpacked_is_named() {
    for (bytes, cause) in [
        (zipped(&[("big.csv", vec![b' '; (32 << 20) + 1])]), "limit of 32 MiB"),
        (
            zipped(&Vec::from_iter((0..10_001).map(|it| (it.to_string(), "")))),
            "limit of 10000 files",
        ),
        (zipped(&[("README", "")]), "holds no data"),
        (b"\x1f\x8b\x08\x00\x00".into(), "gzip archive"),
    ] {
        assert_mentions(&Folder::with("a", bytes).refusal("evaluate flowshop:a"), &[cause]);
    }
}
