//! Any bytes as a bundle's contents, under a right checksum: loaded, verified and rendered.
#![no_main]

use quintet::{Bundle, Engine};
use quintet_fuzz::common::agreement::small_limits;
use quintet_fuzz::grammar;

libfuzzer_sys::fuzz_target!(|contents: &[u8]| {
    let (checksum, length) = (crc32fast::hash(contents), contents.len() as u64);
    let header = [&b"\x89QUINTET\x01\0\0\0"[..], &checksum.to_le_bytes(), &length.to_le_bytes()];
    let Ok(bundle) = Bundle::from_bytes([&header.concat(), contents].concat()) else { return };
    // Native code takes a hundred times as long to make. Forged code may print addresses, so the
    // engines' outputs cannot be compared.
    let engine = if checksum % 16 == 0 { Engine::Jit } else { Engine::Vm };
    let bundle = bundle.limits(small_limits()).engine(engine);
    for name in bundle.names().take(2) {
        match bundle.template(name) {
            Ok(template) => {
                let world = &grammar(template.dialect()).worlds[0];
                world.render(&template, small_limits());
                assert!(!template.disassemble().is_empty());
            }
            Err(error) => assert!(error.to_string().starts_with("error")),
        }
    }
});
