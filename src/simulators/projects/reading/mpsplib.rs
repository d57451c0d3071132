//! MPSPLIB's XML, which names a PSPLIB file for each project.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::path::{Component, Path, PathBuf};

use roxmltree::{Document, Node, ParsingOptions};

use super::format::Format;
use super::{patterson, psplib};
use crate::input::{InputError, check_limits, enclosing_file, read_text};
use crate::model::excerpt;
use crate::simulators::projects::limits::check_size;
use crate::simulators::projects::spec::{InstanceSpec, Project, Resource};

/// This limit also bounds the nesting depth, and so the parser's use of the stack.
const MAX_TAGS: usize = 2_000;

pub(super) fn parse(path: &Path, text: &str) -> Result<InstanceSpec, InputError> {
    let document = document(text)?;
    let root = only(document.root(), "mp")?;
    let capacities =
        all(only(root, "resources")?, "resource").map(number).collect::<Result<Vec<_>, _>>()?;
    let mut spec = InstanceSpec::default();
    // A capacity of 0 means that each project has its own pool of the resource.
    let mut shared = Vec::new();
    for (at, &capacity) in capacities.iter().enumerate() {
        shared.push((capacity != 0.0).then(|| add(&mut spec, Resource::numbered(at, capacity))));
    }
    let mut files = HashMap::new();
    for project in all(root, "project") {
        let (name, arrival) = (only(project, "filename")?, number(only(project, "start")?)?);
        let file: &InstanceSpec = match files.entry(locate(path, name)?) {
            Entry::Occupied(read) => read.into_mut(),
            Entry::Vacant(place) => {
                let file = read_single_project(place.key())?;
                place.insert(file)
            }
        };
        if file.resources.len() != shared.len() {
            let (file_name, there, here) =
                (excerpt(&content(name)), file.resources.len(), shared.len());
            let cause = format!("{file_name} has {there} resources, but this file lists {here}");
            return Err(error(name, cause));
        }
        let pool = |(shared, own): (&Option<usize>, &Resource)| {
            shared.unwrap_or_else(|| add(&mut spec, own.clone()))
        };
        let pools: Vec<usize> = shared.iter().zip(&file.resources).map(pool).collect();
        let mut activities = file.projects[0].activities.clone();
        for demand in activities.iter_mut().flat_map(|it| &mut it.demands) {
            demand.0 = pools[demand.0];
        }
        let name = (spec.projects.len() + 1).to_string();
        spec.projects.push(Project { name, arrival, activities });
        check_size(&spec).map_err(InputError::new)?;
    }
    Ok(spec)
}

/// Reads one of the project files that the XML file names.
fn read_single_project(path: &Path) -> Result<InstanceSpec, InputError> {
    let text = read_text(path)?;
    let spec = match Format::of(path, &text) {
        Format::Sm => psplib::parse(&text),
        Format::Rcp => patterson::parse_one(&text),
        _ => Err(InputError::new("a project's file must be PSPLIB's .sm or .rcp")),
    };
    spec.map_err(|error| error.in_file(path))
}

/// Lists the project files that an MPSPLIB XML file names. Any other file names none.
pub(crate) fn files_named_in(path: &Path) -> Vec<PathBuf> {
    let text = path.is_file().then(|| read_text(path).ok()).flatten().unwrap_or_default();
    let Ok(document) = document(&text) else { return Vec::new() };
    all(document.root(), "filename").filter_map(|name| locate(path, name).ok()).collect()
}

fn add(spec: &mut InstanceSpec, resource: Resource) -> usize {
    spec.resources.push(resource);
    spec.resources.len() - 1
}

/// Parses the XML. A DTD is allowed, since MPSPLIB's files name one, but it is never fetched.
fn document(text: &str) -> Result<Document<'_>, InputError> {
    if let Some((before, _)) = text.split_once("<!ENTITY") {
        let line = before.matches('\n').count() + 1;
        let cause = "it declares an XML entity, and those are never loaded";
        return Err(InputError::on_line(line, cause));
    }
    check_limits(&[(text.matches('<').count(), MAX_TAGS, "XML tags")]).map_err(InputError::new)?;
    let text = if text.trim_start().starts_with("<?xml") { text.trim_start() } else { text };
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    Document::parse_with_options(text, options)
        .map_err(|error| InputError::new(format!("it is not valid XML: {error}")))
}

/// Resolves a file name. A name that leaves the XML file's folder is refused before any look-up.
fn locate(xml: &Path, name: Node<'_, '_>) -> Result<PathBuf, InputError> {
    const OUTSIDE: &str = "lies outside the folder of this file";
    let text = content(name).replace('\\', "/");
    let refuse = |cause: &str| {
        // The end of a long path tells more than its start.
        let skipped = text.chars().count().saturating_sub(200);
        let end: String = text.chars().skip(skipped).collect();
        error(name, format!("the project file {end:?} {cause}"))
    };
    let mut relative = PathBuf::new();
    for component in Path::new(&text).components() {
        match component {
            Component::Normal(part) => relative.push(part),
            Component::CurDir => {}
            Component::ParentDir if relative.pop() => {}
            _ => return Err(refuse(OUTSIDE)),
        }
    }
    if enclosing_file(xml).is_some() {
        return Ok(xml.with_file_name(relative));
    }
    let folder = xml.parent().unwrap_or(xml).join(".");
    match [&folder, &folder.join(&relative)].map(|path| path.canonicalize()) {
        [Ok(folder), Ok(file)] if !file.starts_with(&folder) => Err(refuse(OUTSIDE)),
        [Ok(_), Ok(file)] if file.is_file() => Ok(file),
        [Ok(_), Ok(_)] => Err(refuse("is not a file")),
        [Err(cause), _] | [_, Err(cause)] => Err(refuse(&format!("cannot be found: {cause}"))),
    }
}

fn all<'a, 'b>(parent: Node<'a, 'b>, tag: &'static str) -> impl Iterator<Item = Node<'a, 'b>> {
    parent.descendants().filter(move |node| node.tag_name().name() == tag)
}

fn only<'a, 'b>(parent: Node<'a, 'b>, tag: &'static str) -> Result<Node<'a, 'b>, InputError> {
    match all(parent, tag).collect::<Vec<_>>()[..] {
        [node] => Ok(node),
        ref nodes => {
            Err(error(parent, format!("expected one <{tag}> here, but found {}", nodes.len())))
        }
    }
}

fn content(node: Node<'_, '_>) -> String {
    let texts = node.children().filter(Node::is_text).filter_map(|child| child.text());
    texts.collect::<String>().trim().into()
}

fn number(node: Node<'_, '_>) -> Result<f64, InputError> {
    let (tag, text) = (node.tag_name().name(), content(node));
    let number = text.parse().ok().filter(|x: &f64| x.is_finite());
    number
        .ok_or_else(|| error(node, format!("<{tag}> must be a number, but is {}", excerpt(&text))))
}

fn error(node: Node<'_, '_>, cause: String) -> InputError {
    InputError::on_line(node.document().text_pos_at(node.range().start).row as usize, cause)
}
