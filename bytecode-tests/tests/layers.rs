//! Imports run one way: down through the VM's layers, and in no circle among the files of the VM or the assembler.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// Each layer of the VM, and those that it may import.
const LAYERS: &[(&str, &[&str])] = &[
    ("api", &["engine", "runtime", "flow", "coercion", "verify"]),
    ("engine", &["interpreter", "native", "runtime", "optimiser", "flow", "heap", "coercion", "verify"]),
    ("native", &["runtime", "optimiser", "heap"]),
    ("interpreter", &["runtime", "optimiser", "heap"]),
    ("runtime", &["optimiser", "heap", "coercion", "verify"]),
    ("optimiser", &["coercion", "verify"]),
    ("flow", &["coercion", "verify"]),
    ("heap", &[]),
    ("coercion", &[]),
    ("verify", &[]),
];

type Module = Vec<String>;
type Imports = BTreeMap<Module, BTreeSet<Module>>;

fn read_modules(folder: &Path, module: &Module, sources: &mut BTreeMap<Module, String>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().display().to_string();
        let inner = if name == "mod" || name == "lib" { module.clone() } else { [&module[..], &[name]].concat() };
        if path.is_file() {
            sources.insert(inner, fs::read_to_string(path).unwrap());
        } else if !path.ends_with("bin") {
            read_modules(&path, &inner, sources);
        }
    }
}

/// The paths that the text starts with: one, or several if it has braces.
fn paths_at(text: &str) -> Vec<Vec<&str>> {
    let end = text.find(|sign: char| !sign.is_alphanumeric() && !"_:".contains(sign)).unwrap_or(text.len());
    let stem: Vec<&str> = text[..end].split("::").filter(|name| !name.is_empty()).collect();
    let Some(list) = text[end..].strip_prefix('{') else { return vec![stem] };
    let items = list[..list.find(';').unwrap_or(0)].split(',');
    items.flat_map(|item| paths_at(item.trim_start())).map(|rest| [&stem[..], &rest].concat()).collect()
}

/// For each file of a package, the others that it names by a path from `crate` or `super`.
fn imports(package: &str) -> Imports {
    let mut sources = BTreeMap::new();
    read_modules(&Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(package).join("src"), &vec![], &mut sources);
    let imported_by = |module: &Module, source: &str| -> BTreeSet<Module> {
        let code = source.split("#[cfg(test)]").next().unwrap().lines().filter(|line| !line.trim().starts_with("//"));
        let code = code.collect::<Vec<_>>().join("\n");
        let starts = code.match_indices("crate::").chain(code.match_indices("super::"));
        let resolve = |path: Vec<&str>| {
            let mut whole = module.clone();
            path.into_iter().for_each(|name| match name {
                "crate" => whole.clear(),
                "super" => drop(whole.pop()),
                name => whole.push(name.into()),
            });
            (0..=whole.len()).rev().map(|length| whole[..length].to_vec()).find(|file| sources.contains_key(file))
        };
        starts.flat_map(|(start, _)| paths_at(&code[start..])).filter_map(resolve).collect()
    };
    sources.iter().map(|(module, source)| (module.clone(), imported_by(module, source))).collect()
}

#[test]
fn a_layer_imports_only_those_that_it_may_know() {
    let mut crossings = 0;
    for (module, imported) in imports("vm").iter().filter(|(module, _)| !module.is_empty()) {
        let (_, allowed) = LAYERS.iter().find(|(layer, _)| *layer == module[0]).expect("every file is in a layer");
        for other in imported.iter().filter(|other| other.first() != module.first()) {
            assert!(other.first().is_some_and(|layer| allowed.contains(&layer.as_str())), "{module:?} uses {other:?}");
            crossings += 1;
        }
    }
    assert!(crossings > 50, "only {crossings} imports were found");
}

/// A folder's files share what its `mod.rs` defines, so each folder is looked at on its own: its files and subfolders
/// are the nodes.
fn circle(imports: &Imports) -> Option<BTreeSet<(&[String], &[String])>> {
    let mut edges = BTreeSet::new();
    for (module, other) in imports.iter().flat_map(|(module, all)| all.iter().map(move |other| (module, other))) {
        if let Some(depth) = module.iter().zip(other).position(|(left, right)| left != right) {
            edges.insert((&module[..=depth], &other[..=depth]));
        }
    }
    loop {
        let (sources, targets): (BTreeSet<_>, BTreeSet<_>) = edges.iter().copied().unzip();
        let count = edges.len();
        edges.retain(|(from, to)| targets.contains(from) && sources.contains(to));
        if edges.len() == count {
            return (count > 0).then_some(edges);
        }
    }
}

#[test]
fn no_imports_run_in_a_circle() {
    for package in ["vm", "assembler"] {
        assert_eq!(circle(&imports(package)), None, "in {package}");
    }
    let mut imports = imports("vm");
    imports.get_mut(&vec!["heap".into(), "word".into()]).unwrap().insert(vec!["heap".into(), "value".into()]);
    assert!(circle(&imports).is_some(), "a planted circle is missed");
}
