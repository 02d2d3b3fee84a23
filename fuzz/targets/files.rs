//! Any bytes as the file of OmegaScript's `$lookup`, a CDB, and of Thalassa's `imgdim`, an image.
#![no_main]

use std::io;
use std::sync::Arc;

use quintet_compiler::{FrontEnd, Options, dialects};
use quintet_vm::bytecode::module::Source;
use quintet_vm::host::{File, Files, Host};
use quintet_vm::{Input, Limits, Machine, Render};

const LIMITS: Limits = Limits { steps: 100_000, memory: 1 << 20, ..Limits::DEFAULT };
/// Those of the corpus's databases.
const KEYS: [&str; 6] = ["fr", "dup", "many", "none", "é", ""];

/// The one file in memory that every path names.
#[derive(Clone)]
struct OnlyFile(Arc<[u8]>);

impl Files for OnlyFile {
    fn open(&self, _: &[u8]) -> io::Result<Box<dyn File>> {
        Ok(Box::new(self.clone()))
    }

    fn exists(&self, _: &[u8]) -> bool {
        true
    }

    fn list(&self, _: &[u8]) -> io::Result<Vec<Vec<u8>>> {
        Err(io::ErrorKind::NotADirectory.into())
    }
}

impl File for OnlyFile {
    fn size(&self) -> u64 {
        self.0.len() as u64
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        io::Read::read_exact(&mut self.0.get(offset as usize..).unwrap_or_default(), buffer)
    }
}

/// The output, which is empty if a limit ended the render. No file may cause any other error.
fn render(front_end: &'static FrontEnd, source: &str, host: &Host) -> Vec<u8> {
    let (limits, source) = (&LIMITS, Source { name: "t".into(), text: source.into() });
    let options = Options { optimise: true, limits, host, snippet_mode: None };
    let program = &quintet_compiler::compile(front_end, source, options).unwrap();
    let render = Render { program, limits, host, loader: None, native: false, promotion: None };
    let (input, mut output) = (Input::default(), Vec::new());
    if let Err(fault) = Machine::default().render(&render, &input, &mut output) {
        assert!(fault.is_limit, "{}", fault.message);
    }
    output
}

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let mut host = Host::default();
    host.files = Some(Arc::new(OnlyFile(file.into())));
    for key in KEYS {
        let value = render(&dialects::omega::FRONT_END, &format!("$lookup{{f,{key}}}"), &host);
        let lengths = [key.len(), value.len()].map(|length| (length as u32).to_le_bytes());
        let record = [lengths.as_flattened(), key.as_bytes(), &value].concat();
        assert!(value.is_empty() || file.windows(record.len()).any(|bytes| bytes == record));
    }
    let size = render(&dialects::thalassa::FRONT_END, "%[imgdim:f]", &host);
    assert!(size.is_empty() || size.starts_with(b"width=\""));
});
