//! The rules for imports: a folder uses only the folders that `lib.rs` lists before it, and no files
//! import each other in a circle. Test code is exempt, and a re-export alone is not an import.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use syn::visit::{self, Visit};

/// The path of a module or an item, such as `search::runner::Runner`.
type Name = Vec<String>;

#[derive(Default)]
struct File {
    /// The path behind each name that a `use` brings in.
    imported: BTreeMap<String, Name>,
    /// The paths in private `use` declarations and in the code.
    mentioned: Vec<Name>,
    modules: Vec<String>,
}

impl File {
    fn add_use(&mut self, mut path: Name, tree: &syn::UseTree, is_private: bool) {
        let (item, alias) = match tree {
            syn::UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.add_use(path, &step.tree, is_private);
            }
            syn::UseTree::Group(group) => {
                return group
                    .items
                    .iter()
                    .for_each(|it| self.add_use(path.clone(), it, is_private));
            }
            syn::UseTree::Name(name) => (name.ident.to_string(), None),
            syn::UseTree::Rename(name) => (name.ident.to_string(), Some(name.rename.to_string())),
            syn::UseTree::Glob(_) => ("*".into(), None),
        };
        path.extend((item != "self").then_some(item));
        self.mentioned.extend(is_private.then(|| path.clone()));
        self.imported.insert(alias.unwrap_or(path[path.len() - 1].clone()), path);
    }
}

impl Visit<'_> for File {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.add_use(Vec::new(), &item.tree, matches!(item.vis, syn::Visibility::Inherited));
    }

    fn visit_item_mod(&mut self, item: &syn::ItemMod) {
        self.modules.push(item.ident.to_string());
        if item.ident != "tests" {
            visit::visit_item_mod(self, item);
        }
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.mentioned.push(path.segments.iter().map(|it| it.ident.to_string()).collect());
        visit::visit_path(self, path);
    }

    fn visit_visibility(&mut self, _: &syn::Visibility) {}
}

struct Tree(BTreeMap<Name, File>);

impl Tree {
    fn parse(sources: impl IntoIterator<Item = (String, String)>) -> Self {
        let parse = |(path, text): (String, String)| {
            let mut file = File::default();
            file.visit_file(&syn::parse_file(&text).expect(&path));
            let steps = path.trim_end_matches(".rs").split('/');
            (steps.filter(|it| !["mod", "lib"].contains(it)).map(String::from).collect(), file)
        };
        Self(sources.into_iter().map(parse).collect())
    }

    /// The file that defines what `path` names in `module`. It is `None` for a module, and for an
    /// item of another crate.
    fn definition(&self, module: &Name, path: &[String], is_inside: bool) -> Option<Name> {
        let (first, rest) = path.split_first()?;
        let child = [&module[..], &path[..1]].concat();
        match (&**first, self.0[module].imported.get(first)) {
            ("crate", _) => self.definition(&Vec::new(), rest, true),
            ("super", _) => self.definition(&module[..module.len() - 1].to_vec(), rest, true),
            ("self", _) => self.definition(module, rest, true),
            _ if self.0.contains_key(&child) && !rest.is_empty() => {
                self.definition(&child, rest, true)
            }
            (_, Some(full)) if full[0] != *first || self.0.contains_key(&child) => {
                self.definition(module, &[full, rest].concat(), false)
            }
            _ => (is_inside && !self.0.contains_key(&child)).then(|| module.clone()),
        }
    }

    fn imports_of(&self, module: &Name) -> BTreeSet<Name> {
        let paths = self.0[module].mentioned.iter();
        paths
            .filter_map(|it| self.definition(module, it, false))
            .filter(|it| it != module)
            .collect()
    }

    fn violations(&self) -> Vec<String> {
        let imports: BTreeMap<_, _> = self.0.keys().map(|it| (it, self.imports_of(it))).collect();
        let rank = |module: &Name| {
            self.0[&Vec::new()].modules.iter().position(|it| Some(it) == module.first())
        };
        let mut found = Vec::new();
        for (&module, direct) in imports.iter().filter(|(module, _)| !module.is_empty()) {
            let name = module.join("/");
            for later in direct.iter().filter(|other| rank(other) > rank(module)) {
                found.push(format!("{name} imports {}, from a later folder", later.join("/")));
            }
            let (mut reached, mut next) = (BTreeSet::new(), Vec::from_iter(direct));
            while let Some(other) = next.pop() {
                next.extend(reached.insert(other).then(|| &imports[other]).into_iter().flatten());
            }
            found
                .extend(reached.contains(module).then(|| format!("{name} is in an import circle")));
        }
        found
    }
}

fn read_sources(folder: &Path, prefix: &str, sources: &mut Vec<(String, String)>) {
    for entry in folder.read_dir().unwrap().map(Result::unwrap) {
        let (path, name) = (entry.path(), entry.file_name().into_string().unwrap());
        if ["tests", "tests.rs", "main.rs"].contains(&&*name) {
            continue;
        } else if path.is_dir() {
            read_sources(&path, &format!("{prefix}{name}/"), sources);
        } else if name.ends_with(".rs") {
            sources.push((format!("{prefix}{name}"), std::fs::read_to_string(path).unwrap()));
        }
    }
}

#[test]
fn folders_keep_their_order_and_no_files_import_each_other() {
    let mut sources = Vec::new();
    read_sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), "", &mut sources);
    let tree = Tree::parse(sources);
    let name = |text: &str| Vec::from_iter(text.split('/').map(String::from));
    assert!(tree.imports_of(&name("cli/optimize")).contains(&name("search/spec")));
    assert_eq!(tree.violations(), [""; 0]);
}

#[test]
fn a_later_folder_and_a_circle_are_found_through_re_exports() {
    let sources = [
        ("lib.rs", "mod low; mod high;"),
        ("low/mod.rs", "mod a; mod b; mod c; pub use a::A; pub use b::B as Other;"),
        ("low/a.rs", "use super::{Other}; pub struct A(Other);"),
        ("low/b.rs", "pub struct B(Box<crate::low::A>);"),
        ("low/c.rs", "use crate::high; fn c() { high::run() } mod tests { use super::super::A; }"),
        ("high.rs", "use crate::low::A; pub fn run() {}"),
    ];
    assert_eq!(
        Tree::parse(sources.map(|(path, text)| (path.into(), text.into()))).violations(),
        [
            "low/a is in an import circle",
            "low/b is in an import circle",
            "low/c imports high, from a later folder"
        ]
    );
}
