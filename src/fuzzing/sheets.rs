//! Workbooks, time series and event tables.

use std::io::{Cursor, Write};
use std::sync::Arc;

use jiff::tz::TimeZone;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::bundle::{Bundle, join};
use super::reader::{ReadResult, Seeds};
use super::samples::{PLANT, text};
use crate::input::dates::{CENTRAL_EUROPE, WrittenTime};
use crate::input::series::{Hints, PRICE, Series, TEMPERATURE};
use crate::input::{self, Document};
use crate::rescheduling::read_events;
use crate::rescheduling::replay::Shift;

fn file_with(bytes: &[u8]) -> tempfile::NamedTempFile {
    let mut file = tempfile::NamedTempFile::new().expect("a temporary file");
    file.write_all(bytes).expect("room for a temporary file");
    file
}

/// A bundle is zipped first, since no mutation of a zipped file gets past its checksums.
pub(super) fn workbook(bytes: &[u8]) -> ReadResult {
    let file = match Bundle::split(bytes) {
        Ok(bundle) => file_with(&zipped(&bundle)?),
        Err(_) => file_with(bytes),
    };
    let Document::Workbook(sheets) = input::read(file.path())? else {
        return Err("it is text".into());
    };
    for sheet in &sheets {
        for cell in sheet.rows().iter().flat_map(|row| row.filled()).take(1000) {
            _ = (cell.time_of_day(), WrittenTime::in_cell(cell).map(|it| it.local_time(None)));
        }
        sheet.table(|_| false)?;
    }
    Ok(())
}

fn zipped(bundle: &Bundle<'_>) -> zip::result::ZipResult<Vec<u8>> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    for (name, content) in &bundle.0 {
        zip.start_file(name, stored)?;
        zip.write_all(content)?;
    }
    Ok(zip.finish()?.into_inner())
}

pub(super) fn workbook_seeds() -> Seeds {
    let relation = |kind: &str, target: &str| {
        let kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        format!(
            r#"<Relationships><Relationship Id="r1" Type="{kinds}/{kind}" Target="{target}"/></Relationships>"#
        )
    };
    let xlsx = join(&[
        ("_rels/.rels", &*relation("officeDocument", "xl/workbook.xml")),
        ("xl/_rels/workbook.xml.rels", &relation("worksheet", "worksheets/1.xml")),
        (
            "xl/workbook.xml",
            r#"<workbook><sheets><sheet name="Plan" r:id="r1"/></sheets></workbook>"#,
        ),
        ("xl/sharedStrings.xml", r#"<sst uniqueCount="1"><si><t>job</t></si></sst>"#),
        (
            "xl/styles.xml",
            r#"<styleSheet><cellXfs><xf/><xf numFmtId="22"/></cellXfs></styleSheet>"#,
        ),
        (
            "xl/worksheets/1.xml",
            r#"<worksheet><dimension ref="A1:B2"/><sheetData>
<row r="1"><c r="A1" t="s"><v>0</v></c><c r="B1" t="inlineStr"><is><t>saw</t></is></c></row>
<row r="2"><c r="A2" s="1"><v>45376.25</v></c><c r="B2"><v>3</v></c></row>
</sheetData></worksheet>"#,
        ),
    ]);
    let ods = join(&[
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<manifest:manifest/>"),
        (
            "content.xml",
            r#"<office:document-content><table:table table:name="Plan"><table:table-row>
<table:table-cell table:number-columns-repeated="2" office:value-type="string"><text:p>a<text:s text:c="2"/>b</text:p></table:table-cell>
</table:table-row><table:table-row table:number-rows-repeated="2">
<table:table-cell office:value-type="time" office:time-value="PT06H30M00S"/>
<table:table-cell office:value-type="float" office:value="3" table:number-columns-repeated="1"/>
</table:table-row></table:table></office:document-content>"#,
        ),
    ]);
    vec![zipped(&Bundle::split(&xlsx).unwrap()).unwrap(), xlsx, ods]
}

pub(super) fn series(bytes: &[u8]) -> ReadResult {
    let (file, zone) = (file_with(bytes), TimeZone::get(CENTRAL_EUROPE)?);
    let hints =
        Hints { column: None, unit: None, sheet: None, zone, date_order: None, decimal: None };
    let read = |quantity| Series::read(file.path(), quantity, &hints);
    let series = read(&PRICE).or_else(|_| read(&TEMPERATURE))?;
    series.during(series.extent()).map_err(|_| "it has a gap")?;
    Ok(())
}

pub(super) fn series_seeds() -> Seeds {
    [
        "MTU (CET/CEST),Sequence,Day-ahead Price (EUR/MWh)\n\
         31/03/2024 01:00:00 - 31/03/2024 02:00:00,Sequence 1,5.5\n\
         31/03/2024 03:00:00 - 31/03/2024 04:00:00,Sequence 1,-1\n",
        "Datum;Anfang;Ende;Land [€/MWh] Originalauflösungen\n\
         27.10.2024;02:00;03:00;80,5\n27.10.2024;02:00;03:00;1.080,25\n",
        "latitude,utc_offset_seconds\n50.6,3600\n\ntime,temperature_2m (°F)\n\
         2024-12-28T00:00,30.5\n2024-12-28T01:00,31\n",
        "start,zone,price,unit\n1711839600,UTC,5,ct/kWh\n1711840500,UTC,6,ct/kWh\n",
        r#"{"data":[{"start_timestamp":1711839600000,"end_timestamp":1711843200000,"marketprice":5.5,"unit":"Eur/MWh"}]}"#,
    ]
    .map(Vec::from)
    .into()
}

pub(super) fn events(bytes: &[u8]) -> ReadResult {
    let (plant, goal) = &*PLANT;
    let (events, _) = read_events(file_with(bytes).path(), plant, None, None)?;
    Shift::new(Arc::clone(plant), *goal, events, |problem| problem.in_sequence([]))
        .without_replanning(None);
    Ok(())
}

pub(super) fn event_seeds() -> Seeds {
    let others = "id;time;event;unit;duration;start\na;0,1;duration;Mixer 1;2h 30m;\n\
        b;1;breakdown;Dryer;3;\nc;90min;repair;Dryer;;\nd;2;maintenance;Dryer;1;4\n";
    vec![text("examples/plant-events.csv").into(), others.into()]
}
