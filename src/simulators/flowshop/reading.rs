//! Decides what a source is, and picks one instance from it.

use std::path::Path;

use super::benchmark::{self, TextInstance};
use super::instance::Instance;
use super::options::ReadOptions;
use super::{setups, table, taillard, titles};
use crate::input::{self, Document, InputError, Sheet};
use crate::model::excerpt;
use crate::simulators::Source;

pub(super) fn read(
    source: Option<Source<'_>>,
    options: &ReadOptions,
) -> Result<Instance, InputError> {
    let Some(source) = source else {
        check_not_for_tables(options)?;
        let choice = options.instance.as_deref().unwrap_or("1");
        let number = choice.parse().ok().or_else(|| taillard::number_in(choice));
        return taillard::generate(number.ok_or_else(|| {
            InputError::new(format!("{} is not among ta001 to ta120", excerpt(choice)))
        })?);
    };
    let path = source.path();
    match taillard::number_in(source.text) {
        Some(number) if !path.is_file() => {
            check_not_for_tables(options)?;
            let only = [Some(taillard::name(number))];
            choose(&only, options.instance.as_deref(), "instance")?;
            taillard::generate(number)
        }
        _ => {
            let path = input::unzipped(&path, |_| false)?;
            read_file(&path, options).map_err(|error| error.in_file(&path))
        }
    }
}

fn check_not_for_tables(options: &ReadOptions) -> Result<(), InputError> {
    let refuse = |key| InputError::new(format!("`{key}` needs a planner's table with titles"));
    options.for_tables_only().map(refuse).map_or(Ok(()), Err)
}

fn read_file(path: &Path, options: &ReadOptions) -> Result<Instance, InputError> {
    let instance = match input::read(path)? {
        Document::Workbook(sheets) => read_workbook(&sheets, options)?,
        Document::Text(text) => read_text(&text, path, options)?,
    };
    let file = path.file_name().unwrap_or_default().to_string_lossy();
    let name = match instance.name.as_str() {
        "" => file.into_owned(),
        part => format!("{file}, {part}"),
    };
    Ok(instance.named(name))
}

fn read_text(text: &str, path: &Path, options: &ReadOptions) -> Result<Instance, InputError> {
    let read_table = |table| {
        choose(&[None], options.instance.as_deref(), "instance")?;
        table::read(table, options)
    };
    if setups::has_label(text) || setups::parse(text).is_some() {
        return Err(InputError::new(
            "the processing times are followed by a matrix of set-up times for each machine, and a \
             flowshop has no set-ups; give the file as plant:FILE, which reads them",
        ));
    }
    let sheet = input::parse_delimited(text).map(|sheet| sheet.in_file(path));
    let table =
        sheet.as_ref().map_err(Clone::clone).and_then(|sheet| sheet.table(titles::is_name_title));
    match (table, benchmark::parse(text, options.layout)) {
        // Numbered jobs between tabs can look like a benchmark file.
        (Ok(table), _) if titles::is_name_title(table.header.cell(0)) => read_table(table),
        (_, Ok(blocks)) if !blocks.is_empty() => read_block(&blocks, options),
        (Ok(table), _) => read_table(table),
        // If it has lines of bare numbers, it was meant as a benchmark file.
        (Err(_), Err(error)) | (Err(error), Ok(_)) => Err(error),
    }
}

fn read_block(blocks: &[TextInstance], options: &ReadOptions) -> Result<Instance, InputError> {
    check_not_for_tables(options)?;
    let names: Vec<Option<String>> = blocks.iter().map(|block| block.name.clone()).collect();
    let index = choose(&names, options.instance.as_deref(), "instance")?.unwrap_or(0);
    let instance = blocks[index].to_instance(options.layout)?;
    let position =
        (blocks.len() > 1).then(|| format!("instance {} of {}", index + 1, blocks.len()));
    Ok(instance.named(match (position, names[index].clone()) {
        (Some(position), Some(name)) => format!("{position} ({name})"),
        (position, name) => position.or(name).unwrap_or_default(),
    }))
}

fn read_workbook(sheets: &[Sheet], options: &ReadOptions) -> Result<Instance, InputError> {
    let name = |sheet: &Sheet| sheet.name().unwrap_or_default().to_owned();
    let names: Vec<Option<String>> = sheets.iter().map(|sheet| Some(name(sheet))).collect();
    let has_table = |sheet: &&Sheet| sheet.table(titles::is_name_title).is_ok();
    // A hidden sheet counts only if no visible one has a table.
    let is_shown = sheets.iter().filter(has_table).any(|sheet| !sheet.is_hidden());
    let with_tables = || sheets.iter().filter(|it| it.is_hidden() != is_shown).filter(has_table);
    let sheet = match choose(&names, options.instance.as_deref(), "sheet")? {
        Some(index) => &sheets[index],
        None if with_tables().count() > 1 => {
            let names: Vec<String> = with_tables().map(|sheet| excerpt(&name(sheet))).collect();
            return Err(InputError::new(format!(
                "the sheets {} each hold a table; choose one with --option instance=NAME",
                names.join(", ")
            )));
        }
        None => (with_tables().next().or(sheets.first()))
            .ok_or_else(|| InputError::new("the workbook has no sheet"))?,
    };
    if sheet.is_hidden() && options.instance.is_none() {
        sheet.sheet_error("the sheet is hidden, but is read").warn();
    }
    Ok(table::read(sheet.table(titles::is_name_title)?, options)?
        .named(format!("sheet {}", name(sheet))))
}

/// The position of the user's choice, which is a name or a number from 1.
fn choose(
    names: &[Option<String>],
    choice: Option<&str>,
    noun: &str,
) -> Result<Option<usize>, InputError> {
    let Some(choice) = choice else { return Ok(None) };
    let wanted = taillard::number_in(choice).map(taillard::name);
    let is_chosen =
        |name: &String| input::is_same_name(name, choice) || Some(name) == wanted.as_ref();
    let by_name = names.iter().position(|name| name.as_ref().is_some_and(is_chosen));
    let by_number =
        choice.parse::<usize>().ok().filter(|number| (1..=names.len()).contains(number));
    by_name.or(by_number.map(|number| number - 1)).map(Some).ok_or_else(|| {
        let known: Vec<&str> = names.iter().flatten().map(String::as_str).take(50).collect();
        let known =
            if known.is_empty() { String::new() } else { format!(", or {}", known.join(", ")) };
        let (choice, count) = (excerpt(choice), names.len());
        InputError::new(format!("there is no {noun} {choice}; choose from 1 to {count}{known}"))
    })
}
