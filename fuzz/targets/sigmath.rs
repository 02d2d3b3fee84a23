#![no_main]

libfuzzer_sys::fuzz_target!(|source: &[u8]| quintet_fuzz::parse(quintet::Dialect::SigMath, source));
