//! Any bytes as Thalassa's ini file, whose snippets and options a template then uses.
#![no_main]

use quintet::{Dialect, Host, Input};
use quintet_fuzz::common::agreement::{World, small_limits};

/// Uses each word of the file as a name, both as a constant and as a name that a render computes.
fn template(ini: &[u8]) -> Vec<u8> {
    let words = ini.split(|byte| !byte.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let words = Vec::from_iter(words.take(8).map(String::from_utf8_lossy));
    let uses = words.array_windows().map(|[section, name]| {
        format!("%[html:{name}:1]%[opt:{section}:{name}]%[html:%[or:%[opt:_:_]:{name}]]")
    });
    String::from_iter(uses).into()
}

libfuzzer_sys::fuzz_target!(|ini: &[u8]| {
    match Host::new().ini_files([Input::reader("site.ini", ini)], small_limits()) {
        Ok(host) => drop(World::new(Dialect::Thalassa, host).forms_agree(&template(ini))),
        Err(error) => assert!(error.to_string().starts_with("error")),
    }
});
