//! Opens the store's file, after checking that it is intact and has a known format.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::{Connection, ErrorCode, OpenFlags, TransactionBehavior};

/// "SimE", in the header's field for the application.
const APPLICATION_ID: i32 = 0x5369_6d45;
const FORMAT_VERSION: i32 = 1;
/// Larger stores are only probed at start-up, so that start-up does not grow with them.
const FULL_CHECK_BYTES: u64 = 4 << 20;
const LOCK_TIMEOUT: Duration = Duration::from_secs(5);

// Rows are appended in the order of arrival. Only the index is written at random places, so it
// holds just half of the key.
const SCHEMA: &str = "
    CREATE TABLE models (
        id          INTEGER PRIMARY KEY,
        fingerprint TEXT NOT NULL UNIQUE,
        info        TEXT NOT NULL
    ) STRICT;
    CREATE TABLE results (
        id       INTEGER PRIMARY KEY,
        key_high INTEGER NOT NULL UNIQUE,
        key_low  INTEGER NOT NULL,
        model    INTEGER NOT NULL,
        seed     INTEGER,
        replication INTEGER NOT NULL,
        solution BLOB NOT NULL,
        figures  BLOB NOT NULL,
        nanos    INTEGER NOT NULL,
        checksum INTEGER NOT NULL
    ) STRICT;";

#[derive(Debug, thiserror::Error)]
#[error("the store {} {problem}", path.display())]
pub(crate) struct StoreError {
    path: PathBuf,
    problem: Problem,
}

#[derive(Debug, thiserror::Error)]
pub(super) enum Problem {
    #[error("does not exist")]
    Missing,
    #[error("is corrupt or is not a simeval store ({0}); it was left as it is")]
    Corrupt(String),
    #[error(
        "has format {0}, from a newer simeval; this one reads format {FORMAT_VERSION}, \
         and left it as it is"
    )]
    Newer(i32),
    #[error("cannot be written, as on a full disk ({0})")]
    NoSpace(String),
    #[error("cannot be used: {0}")]
    Unusable(String),
}

impl From<rusqlite::Error> for Problem {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            // Without a code, or with the generic one, a table or value is not what we wrote.
            None
            | Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase | ErrorCode::Unknown) => {
                Self::Corrupt(error.to_string())
            }
            Some(ErrorCode::DiskFull | ErrorCode::SystemIoFailure) => {
                Self::NoSpace(error.to_string())
            }
            Some(_) => Self::Unusable(error.to_string()),
        }
    }
}

impl StoreError {
    pub(super) fn new(path: &Path, problem: impl Into<Problem>) -> Self {
        Self { path: path.into(), problem: problem.into() }
    }

    /// Whether the file itself is at fault, and not the machine.
    pub fn is_bad_input(&self) -> bool {
        !matches!(self.problem, Problem::NoSpace(_) | Problem::Unusable(_))
    }

    pub fn is_lack_of_space(&self) -> bool {
        matches!(self.problem, Problem::NoSpace(_))
    }
}

pub(super) fn connect(path: &Path, create: bool) -> Result<Connection, Problem> {
    let mut flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    flags.set(OpenFlags::SQLITE_OPEN_CREATE, create);
    // With a folder in front, SQLite gives no special meaning to `:memory:` or `file:`.
    let connection = Connection::open_with_flags(Path::new(".").join(path), flags)?;
    connection.busy_timeout(LOCK_TIMEOUT)?;
    Ok(connection)
}

/// Opens the connection that writes results.
pub(super) fn open_or_create(path: &Path) -> Result<Connection, Problem> {
    let size = size_if_sqlite(path)?.unwrap_or(0);
    let mut connection = connect(path, true)?;
    if is_blank(&connection)? {
        let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        // Another process may have been quicker.
        if is_blank(&transaction)? {
            transaction.execute_batch(SCHEMA)?;
            transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
            transaction.pragma_update(None, "user_version", FORMAT_VERSION)?;
        }
        transaction.commit()?;
    }
    check_content(&connection, size <= FULL_CHECK_BYTES)?;
    enable_write_ahead_log(&connection)?;
    connection.execute_batch(
        "PRAGMA synchronous = NORMAL; PRAGMA cache_size = -16384;
         PRAGMA wal_autocheckpoint = 4096; PRAGMA journal_size_limit = 67108864;",
    )?;
    Ok(connection)
}

/// Opens a store that must exist, and checks all of its content.
pub(super) fn open_existing(path: &Path) -> Result<Connection, Problem> {
    size_if_sqlite(path)?.ok_or(Problem::Missing)?;
    let connection = connect(path, false)?;
    if is_blank(&connection)? {
        return Err(Problem::Corrupt("it is empty".into()));
    }
    check_content(&connection, true)?;
    Ok(connection)
}

/// Returns `None` if there is no file. SQLite would mistake some very short files for empty ones.
fn size_if_sqlite(path: &Path) -> Result<Option<u64>, Problem> {
    const MAGIC: &[u8] = b"SQLite format 3\0";
    let inspect = || match std::fs::metadata(path)?.len() {
        // Only short files are opened here: closing a file drops this process's SQLite locks on it.
        size @ 1..512 => {
            let mut start = Vec::new();
            File::open(path)?.read_to_end(&mut start)?;
            Ok(start.starts_with(MAGIC).then_some(size))
        }
        size => Ok::<_, std::io::Error>(Some(size)),
    };
    match inspect() {
        Ok(Some(size)) => Ok(Some(size)),
        Ok(None) => Err(Problem::Corrupt("file is not a database".into())),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(Problem::Unusable(error.to_string())),
    }
}

/// Retries while the file is locked, because SQLite's busy timeout does not cover this pragma.
fn enable_write_ahead_log(connection: &Connection) -> rusqlite::Result<()> {
    const PAUSE: Duration = Duration::from_millis(10);
    let mut waited = Duration::ZERO;
    loop {
        match connection.pragma_update(None, "journal_mode", "WAL") {
            Err(error)
                if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy)
                    && waited < LOCK_TIMEOUT =>
            {
                std::thread::sleep(PAUSE);
                waited += PAUSE;
            }
            result => return result,
        }
    }
}

/// A database's application, its format's version, and how many tables and indices it has.
pub(crate) fn header_of(connection: &Connection) -> rusqlite::Result<(i32, i32, i32)> {
    connection.query_row(
        "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
         FROM pragma_application_id, pragma_user_version",
        [],
        |row| row.try_into(),
    )
}

/// Whether these are the bytes of a store. SQLite keeps the application's id at offset 68.
#[cfg_attr(not(unix), allow(dead_code))]
pub(crate) fn is_store_content(bytes: &[u8]) -> bool {
    bytes.starts_with(b"SQLite format 3\0")
        && bytes.get(68..72) == Some(&APPLICATION_ID.to_be_bytes())
}

/// `true` for a new file and `false` for a store of our format. Anything else is refused.
fn is_blank(connection: &Connection) -> Result<bool, Problem> {
    match header_of(connection)? {
        (0, 0, 0) => Ok(true),
        (APPLICATION_ID, FORMAT_VERSION, _) => Ok(false),
        (APPLICATION_ID, version, _) if version > FORMAT_VERSION => Err(Problem::Newer(version)),
        _ => Err(Problem::Corrupt("it is another program's database".into())),
    }
}

fn check_content(connection: &Connection, full: bool) -> Result<(), Problem> {
    // Reads both ends of the table and of its index.
    let probe = "SELECT (SELECT min(id) FROM results), (SELECT max(id) FROM results),
                        (SELECT min(key_high) FROM results), (SELECT max(key_high) FROM results),
                        (SELECT count(info) FROM models)";
    connection.query_row(probe, [], |_| Ok(()))?;
    if full {
        let report: String = connection.query_row("PRAGMA quick_check(1)", [], |row| row.get(0))?;
        if report != "ok" {
            return Err(Problem::Corrupt(report.lines().last().unwrap_or_default().into()));
        }
    }
    Ok(())
}
