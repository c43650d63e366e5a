//! Imports run one way: down through the VM's layers, and in no circle among the files of a folder.
//!
//! The test reads the source as text. An *import* is any path that starts with `crate::` or `super::`, outside
//! comments and unit tests.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// Stands for the crate's root, and so for what the library exports.
const EXPORTS: &str = "";

/// Each layer of the VM, and those that it may import.
const LAYERS: &[(&str, &[&str])] = &[
    ("report", &[EXPORTS]),
    ("api", &["engine", "runtime", "lower", "flow", "coercion", "verify"]),
    ("engine", &["interpreter", "native", "runtime", "optimiser", "flow", "heap", "coercion", "verify"]),
    ("native", &["runtime", "optimiser", "heap"]),
    ("interpreter", &["runtime", "optimiser", "heap"]),
    ("runtime", &["optimiser", "heap", "coercion", "verify"]),
    ("optimiser", &["flow", "coercion", "verify"]),
    ("flow", &["coercion", "verify"]),
    ("lower", &["verify"]),
    ("heap", &[]),
    ("coercion", &[]),
    ("verify", &[]),
];

/// A file's path from its crate's root, such as `["heap", "word"]`. A `mod.rs` has its folder's path.
type Module = Vec<String>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Import {
    from: Module,
    to: Module,
}

#[test]
fn a_layer_imports_only_those_that_it_may_know() {
    let mut crossings = 0;
    for Import { from, to } in imports_in("vm") {
        // The crate's root may know every layer.
        let Some(own_layer) = from.first() else { continue };
        let (_, allowed) = LAYERS.iter().find(|(layer, _)| layer == own_layer).expect("every file is in a layer");
        if to.first() != Some(own_layer) {
            assert!(allowed.contains(&to.first().map_or(EXPORTS, String::as_str)), "{from:?} uses {to:?}");
            crossings += 1;
        }
    }
    assert!(crossings > 50, "only {crossings} imports were found");
}

#[test]
fn no_imports_run_in_a_circle() {
    for package in ["vm", "assembler", "bytecode-tests"] {
        let imports = imports_in(package);
        assert!(imports.len() > 20, "only {} imports were found in {package}", imports.len());
        assert_eq!(circles(&imports), BTreeSet::new(), "in {package}");
    }
}

/// Elsewhere a folder's files may share what its `mod.rs` defines, and a circle could hide in that. The reference
/// interpreter is checked by reading it in order, so there they may not.
#[test]
fn the_reference_interpreters_files_use_only_each_other() {
    let mut imports = imports_in("bytecode-tests");
    imports.retain(|import| import.from.starts_with(&["reference".into()]));
    assert!(imports.len() > 20, "only {} imports were found", imports.len());

    for Import { from, to } in imports {
        assert!(matches!(&to[..], [folder, _] if folder == "reference"), "{from:?} uses {to:?}");
    }
}

#[test]
fn a_planted_circle_is_found_however_its_imports_are_written() {
    let has_circle = |back: &str| {
        let files = [("a b", "use crate::c::Thing;"), ("a", ""), ("c", back), ("d", ""), ("d e", "")];
        let sources = files.map(|(path, text)| (path.split(' ').map(String::from).collect(), text.into()));
        !circles(&imports_among(&sources.into())).is_empty()
    };
    assert!(has_circle("use super::a::b::Thing;"));
    assert!(has_circle("fn f() { crate::a::g() }"));
    assert!(has_circle("use crate::{d::{e::X, Y as Z},\n    a::b};"));
    assert!(has_circle("#[cfg(test)]\nmod tests;\nuse crate::a::b;"));

    assert!(!has_circle("use crate::d::{X, a};"));
    assert!(!has_circle("// use crate::a::b;"));
    assert!(!has_circle("#[cfg(test)]\nmod tests {\n    use crate::a::b;\n}"));
}

/// The imports that are part of a circle, or lie between two.
///
/// Each folder is looked at on its own, with its files and subfolders as the nodes. Imports between a `mod.rs` and the
/// files under it do not count.
fn circles(imports: &BTreeSet<Import>) -> BTreeSet<Import> {
    let mut edges = BTreeSet::new();
    for Import { from, to } in imports {
        if let Some(fork) = from.iter().zip(to).position(|(left, right)| left != right) {
            edges.insert(Import { from: from[..=fork].to_vec(), to: to[..=fork].to_vec() });
        }
    }

    // An edge of a circle has an edge before it and an edge after it. Drop the others, until none is left to drop.
    loop {
        let starts: BTreeSet<Module> = edges.iter().map(|edge| edge.from.clone()).collect();
        let ends: BTreeSet<Module> = edges.iter().map(|edge| edge.to.clone()).collect();
        let count = edges.len();
        edges.retain(|edge| ends.contains(&edge.from) && starts.contains(&edge.to));
        if edges.len() == count {
            return edges;
        }
    }
}

/// The imports of a package's library.
fn imports_in(package: &str) -> BTreeSet<Import> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(package).join("src");
    let mut sources = BTreeMap::new();
    read_modules(&folder, &Module::new(), &mut sources);
    imports_among(&sources)
}

/// Leaves out the command, which is a crate of its own, and files that hold only unit tests.
fn read_modules(folder: &Path, parent: &Module, sources: &mut BTreeMap<Module, String>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().display().to_string();
        if name == "bin" || name == "tests" {
            continue;
        }

        let mut module = parent.clone();
        if name != "mod" && name != "lib" {
            module.push(name);
        }
        if path.is_dir() {
            read_modules(&path, &module, sources);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            sources.insert(module, fs::read_to_string(path).unwrap());
        }
    }
}

fn imports_among(sources: &BTreeMap<Module, String>) -> BTreeSet<Import> {
    let mut imports = BTreeSet::new();
    for (module, source) in sources {
        let code = without_comments_and_tests(source);
        for (start, _) in code.match_indices("crate::").chain(code.match_indices("super::")) {
            // The second `super` of `super::super::` starts no path.
            if code[..start].ends_with("::") {
                continue;
            }
            for path in take_paths(&mut &code[start..]) {
                imports.insert(Import { from: module.clone(), to: file_of(&path, module, sources) });
            }
        }
    }
    imports
}

/// A file's module of unit tests comes last.
fn without_comments_and_tests(source: &str) -> String {
    let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let lines: Vec<&str> = code.lines().filter(|line| !line.trim().starts_with("//")).collect();
    lines.join("\n")
}

/// Takes a path off the front of the text. Braces make it several: `a::{b, c::{d, e}}` is three.
fn take_paths<'t>(text: &mut &'t str) -> Vec<Vec<&'t str>> {
    let end = text.find(|sign: char| !sign.is_alphanumeric() && !"_:".contains(sign)).unwrap_or(text.len());
    let stem: Vec<&str> = text[..end].split("::").filter(|name| !name.is_empty()).collect();
    *text = &text[end..];

    let mut paths = Vec::new();
    if !text.starts_with('{') {
        return vec![stem];
    }
    // Each turn starts at the opening brace or at a comma.
    while !text.starts_with('}') {
        *text = text[1..].trim_start();
        for rest in take_paths(text) {
            if !rest.is_empty() {
                paths.push([&stem[..], &rest].concat());
            }
        }
        // What is skipped is white space, a `*`, or an `as NAME`.
        *text = &text[text.find([',', '}']).expect("braces match")..];
    }
    *text = &text[1..];
    paths
}

/// The file that defines what a path in `module` names: the longest start of the path that is a file.
fn file_of(path: &[&str], module: &Module, sources: &BTreeMap<Module, String>) -> Module {
    let mut absolute = module.clone();
    for &name in path {
        match name {
            "crate" => absolute.clear(),
            "super" => absolute.truncate(absolute.len().saturating_sub(1)),
            _ => absolute.push(name.into()),
        }
    }
    while !absolute.is_empty() && !sources.contains_key(&absolute) {
        absolute.pop();
    }
    absolute
}
