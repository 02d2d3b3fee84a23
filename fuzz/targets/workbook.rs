//! Any bytes as a workbook, or as the XML of a sheet inside a sound one.
#![no_main]

use std::io::{Cursor, Write};
use std::sync::LazyLock;

use quintet::{Compiler, Dialect, Engine, Input, InputFormat, Template};
use quintet_fuzz::inputs::outcome;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

const KINDS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

static TEMPLATE: LazyLock<Template> = LazyLock::new(|| {
    let compiler = Compiler::new(Dialect::Omega).engine(Engine::Vm);
    compiler.compile("t", "$field{a}|$field{b$cgi{none}};").unwrap()
});

fn archive(parts: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    let options = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    for (name, contents) in parts {
        zip.start_file(*name, options).unwrap();
        zip.write_all(contents).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn link(kind: &str, target: &str) -> String {
    let link = format!(r#"<Relationship Id="r" Type="{KINDS}/{kind}" Target="{target}"/>"#);
    format!("<Relationships>{link}</Relationships>")
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let file = match input {
        [0, sheet @ ..] => archive(&[
            ("_rels/.rels", link("officeDocument", "xl/workbook.xml").as_bytes()),
            ("xl/workbook.xml", br#"<workbook><sheets><sheet name="S" r:id="r"/></sheets></workbook>"#),
            ("xl/_rels/workbook.xml.rels", link("worksheet", "worksheets/1.xml").as_bytes()),
            ("xl/styles.xml", br#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>"#),
            ("xl/worksheets/1.xml", sheet),
        ]),
        [1, content @ ..] => archive(&[
            ("mimetype", b"application/vnd.oasis.opendocument.spreadsheet"),
            ("META-INF/manifest.xml", b"<manifest:manifest/>"),
            ("content.xml", content),
        ]),
        file => file.into(),
    };
    outcome(&TEMPLATE, Input::reader("t", &file[..]).format(InputFormat::Workbook));
});
