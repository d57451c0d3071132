//! The file `r.db`, as another process sees it.

use rusqlite::Connection;

use super::process::Folder;

/// The results that would outlive SIGKILL.
pub fn committed(folder: &Folder) -> i64 {
    let connection = Connection::open(folder.path("r.db")).unwrap();
    connection.query_row("SELECT count(*) FROM results", [], |row| row.get(0)).unwrap()
}

/// Copies the only result under other keys, and returns the file's size.
pub fn add_a_million(folder: &Folder) -> u64 {
    let filler = "WITH RECURSIVE numbers(n) AS (VALUES (1) UNION ALL SELECT n + 1 FROM numbers LIMIT 1000000)
                  INSERT INTO results SELECT NULL, n * 9000000000000, key_low, model, seed, replication, solution,
                  figures, nanos, checksum FROM numbers, (SELECT * FROM results LIMIT 1)";
    Connection::open(folder.path("r.db")).unwrap().execute(filler, []).unwrap();
    assert_eq!(committed(folder), 1_000_001);
    folder.path("r.db").metadata().unwrap().len()
}
