//! The library's modules import only from the layers below them, and name no dialect outside
//! the dialects' own folders.

use std::path::{Path, PathBuf};

use quintet::Dialect;

use crate::common::repository;

/// Lowest first.
const LAYERS: [&str; 11] = [
    "base",
    "host",
    "records",
    "engine",
    "check",
    "batch",
    "bundle",
    "set",
    "dialects",
    "omega_site",
    "cli",
];

/// Each line of code under a folder that is no comment and no part of a unit test.
fn code_lines(folder: &str) -> Vec<(PathBuf, String)> {
    let entries = walkdir::WalkDir::new(repository(folder)).into_iter().map(Result::unwrap);
    let files = entries.map(walkdir::DirEntry::into_path);
    let lines_of = |file: PathBuf| {
        let text = std::fs::read_to_string(&file).unwrap();
        let lines = text.lines().take_while(|&line| line != "#[cfg(test)]");
        let code = lines.filter(|line| !line.trim_start().starts_with("//"));
        code.map(|line| (file.clone(), line.to_owned())).collect::<Vec<_>>()
    };
    let lines: Vec<_> =
        files.filter(|file| file.extension() == Some("rs".as_ref())).flat_map(lines_of).collect();
    assert!(!lines.is_empty(), "{folder} has no code");
    lines
}

/// `layers` are the modules under `root`, lowest first.
fn assert_layered(root: &str, layers: &[&str]) {
    for (height, layer) in layers.iter().enumerate() {
        let folder = format!("{root}/{layer}");
        let module = if repository(&folder).is_dir() { folder } else { folder + ".rs" };
        for (file, line) in code_lines(&module) {
            // An exported macro is expanded in its user's crate, and must use public names.
            let line = line.replace("$crate::", "");
            let target = |path: &str| {
                path.chars().take_while(|&it| it.is_alphanumeric() || it == '_').collect::<String>()
            };
            for path in line.split("crate::").skip(1) {
                let group = path.strip_prefix('{').map(|group| group.split(", ").collect());
                for path in group.unwrap_or_else(|| vec![path]) {
                    let is_allowed = layers[..=height].contains(&target(path).as_str());
                    assert!(is_allowed, "{} reaches up: {line}", file.display());
                }
            }
        }
    }
}

#[test]
fn modules_import_only_from_lower_layers() {
    assert_layered("src", &LAYERS);
}

#[test]
fn the_compilers_modules_import_only_from_lower_layers() {
    let layers = "stack effort suggest settings rules ir unit front_end evaluator optimise codegen \
                  compile check dialects";
    assert_layered("compiler/src", &Vec::from_iter(layers.split(' ')));
}

#[test]
fn shared_code_names_no_dialect() {
    let is_shared = |file: &Path| {
        !file
            .components()
            .any(|part| ["dialects", "omega_site"].iter().any(|it| part.as_os_str() == *it))
    };
    let lines = ["src", "vm/src", "compiler/src", "jit/src"].into_iter().flat_map(code_lines);
    for (file, line) in lines.filter(|(file, _)| is_shared(file) && !file.ends_with("lib.rs")) {
        for dialect in Dialect::ALL {
            let names = [format!("Dialect::{dialect:?}"), format!("dialects::{dialect}")];
            assert!(!names.iter().any(|name| line.contains(name)), "{}: {line}", file.display());
        }
    }
}
