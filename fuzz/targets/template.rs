//! Any bytes as a template of the dialect that `QUINTET_FUZZ_DIALECT` names, which `fuzz/run` sets.
#![no_main]

use std::sync::LazyLock;

use quintet::Dialect;

static DIALECT: LazyLock<Dialect> = LazyLock::new(|| {
    let name = std::env::var("QUINTET_FUZZ_DIALECT").unwrap_or_default();
    Dialect::from_name(&name).expect("QUINTET_FUZZ_DIALECT must name a dialect")
});

libfuzzer_sys::fuzz_target!(|source: &[u8]| quintet_fuzz::parse(*DIALECT, source));
