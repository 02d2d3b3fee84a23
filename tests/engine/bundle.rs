//! `quintet compile`, and bundles old and new.

use quintet::{Bundle, Compiler, Dialect};

use crate::common::{Sandbox, repository};

/// Made from `tests/bundles/sources` by the first release. Never make it again.
const VERSION_1: &[u8] = include_bytes!("../bundles/version-1.qb");
const HEADER: usize = 24;

#[track_caller]
fn renders_every_entry(bytes: &[u8]) {
    let bundle = Bundle::from_bytes(bytes.to_vec()).unwrap();
    let data =
        serde_json::json!({"title": "a & b", "size": 1536, "modtime": 86_400, "kind": "note"});
    let render =
        |name| String::from_utf8(bundle.template(name).unwrap().render(&data).unwrap()).unwrap();
    let rendered: Vec<_> = bundle.names().map(|name| format!("{name}: {}", render(name))).collect();
    assert_eq!(
        rendered,
        [
            "row.omega: <b>a &amp; b</b>  2 Jan 1970 1.5K!",
            "row.sequell: 3072 divided by 0 in $(/ 1 0)",
            "row.sigmath: <t>A &amp; B</t> 1.5",
            "row.slicc: a &amp; b 2",
            "row.thalassa: <b>a &amp; b</b> Charts (x)",
        ]
    );
}

fn with_right_checksum(mut bytes: Vec<u8>) -> Vec<u8> {
    let checksum = crc32fast::hash(&bytes[HEADER..]);
    bytes[12..16].copy_from_slice(&checksum.to_le_bytes());
    bytes
}

fn compiled_now() -> Vec<u8> {
    let (sandbox, sources) = (Sandbox::new(), repository("tests/bundles/sources"));
    let output = sandbox.path("site.qb").display().to_string();
    let mut compile = sandbox.command(&[
        "compile", "-o", &output, "--root", ".", "--ini", "site.ini", "--escape", "xml", ".",
    ]);
    assert!(compile.current_dir(sources).status().unwrap().success());
    std::fs::read(output).unwrap()
}

#[test]
fn a_version_1_bundle_opens_whole() {
    renders_every_entry(VERSION_1);
}

#[test]
fn the_same_sources_give_the_same_bytes() {
    let bytes = compiled_now();
    assert!(bytes == compiled_now());
    renders_every_entry(&bytes);
}

#[test]
fn code_from_another_build_is_compiled_again_from_its_sources() {
    let mut bytes = compiled_now();
    // The code's version comes first, and the last entry's code last.
    bytes[HEADER + 1] = b'x';
    let end = bytes.len();
    bytes[end - 10..].fill(0xFF);
    renders_every_entry(&with_right_checksum(bytes));
}

#[test]
fn templates_out_of_a_bundle_keep_their_settings_in_another() {
    let bytes = compiled_now();
    let bundle = Bundle::from_bytes(bytes.clone()).unwrap();
    let templates: Vec<_> = bundle.names().map(|name| bundle.template(name).unwrap()).collect();
    assert!(Bundle::new(&templates).unwrap().as_bytes() == bytes);
}

#[test]
fn escaping_cannot_be_added_to_a_bundle() {
    let sandbox = Sandbox::new();
    sandbox.write("a.sigmath", "{{ $a }}").write("data.json", r#"{"a": "<"}"#);
    let render = ["render", "a.qb", "--escape", "xml", "--data", "data.json"];
    sandbox.run(&["compile", "-o", "a.qb", "a.sigmath"]).text();
    sandbox.run(&render).fails(1, &["a.sigmath was compiled without escaping"]);
    sandbox.run(&["compile", "-o", "a.qb", "a.sigmath", "--escape", "xml"]).text();
    assert_eq!(sandbox.run(&render).text(), "&lt;");
}

#[test]
fn every_truncation_and_every_changed_byte_is_refused() {
    let refusal = |bytes: Vec<u8>| Bundle::from_bytes(bytes).unwrap_err().to_string();
    for place in 0..VERSION_1.len() {
        assert!(refusal(VERSION_1[..place].to_vec()).contains("truncated"));
        let mut damaged = VERSION_1.to_vec();
        damaged[place] ^= 0x10;
        let cause = match place {
            8..12 => "newer quintet",
            16..HEADER => "it is",
            _ => "damaged",
        };
        assert!(refusal(damaged).contains(cause), "byte {place}");
    }
}

#[test]
fn bad_code_under_a_right_checksum_is_stopped_or_harmless() {
    let (bytes, mut stopped) = (compiled_now(), 0);
    let mut limits = quintet::Limits::default();
    limits.steps = 10_000;
    for (place, change) in (HEADER..bytes.len()).flat_map(|place| [(place, 1), (place, 0x7F)]) {
        let mut damaged = bytes.clone();
        damaged[place] ^= change;
        let Ok(bundle) = Bundle::from_bytes(with_right_checksum(damaged)) else { continue };
        let bundle = bundle.limits(limits);
        for name in bundle.names() {
            match bundle.template(name) {
                Ok(template) => {
                    drop(template.render(&serde_json::json!({"title": "t", "size": 1})))
                }
                Err(error) => stopped += usize::from(error.message().contains("invalid bytecode")),
            }
        }
    }
    assert!(stopped > 500, "{stopped}");
}

#[test]
fn commands_take_a_bundle_with_the_sources_gone() {
    let sandbox = Sandbox::new();
    sandbox
        .write("site/a.omega", "$include{part}")
        .write("site/part", "<$field{n}>")
        .write("site/notes.txt", "$");
    sandbox.write("site/deep/bad.omega", "\n $nosuch").write("site/.hidden/c.omega", "");
    sandbox.run(&["compile", "-o", "site.bin", "--root", "site", "site"]).text();
    sandbox.run(&["compile", "-o", "one.qb", "--root", "site", "site/a.omega"]).text();
    std::fs::remove_dir_all(sandbox.path("site")).unwrap();

    assert_eq!(sandbox.run(&["render", "one.qb"]).text(), "<>");
    for name in ["a.omega", "a", "site/a.omega"] {
        assert_eq!(
            sandbox.run_with_input(&["batch", "site.bin", "--entry", name], "{\"n\":1}").text(),
            "<1>"
        );
    }
    assert!(sandbox.run(&["disasm", "site.bin", "--entry", "a"]).text().contains("EmitField"));
    sandbox.run(&["render", "site.bin"]).fails(2, &["2 templates", "--entry", "deep/bad.omega"]);
    sandbox.run(&["render", "site.bin", "--entry", "a.omeg"]).fails(1, &["did you mean a.omega?"]);
    sandbox
        .run(&["render", "site.bin", "--entry", "bad"])
        .fails(1, &["deep/bad.omega:2:2", "$nosuch"]);
    sandbox
        .write("cut.qb", &VERSION_1[..100])
        .run(&["render", "cut.qb"])
        .fails(1, &["cut.qb", "truncated"]);
}

#[test]
fn a_failed_compilation_leaves_the_earlier_bundle() {
    let sandbox = Sandbox::new();
    sandbox
        .write("site.qb", "earlier")
        .write("site/a.sigmath", "{{ 1 + }}")
        .write("other/a.sigmath", "");
    sandbox.run(&["compile", "-o", "site.qb", "site"]).fails(1, &["site/a.sigmath:1"]);
    sandbox
        .run(&["compile", "-o", "site.qb", "other", "other"])
        .fails(1, &["two templates have the name a.sigmath"]);
    assert_eq!(sandbox.read("site.qb"), "earlier");
}

#[test]
fn a_part_of_a_name_must_fit_only_one_template() {
    let templates = ["x/a.omega", "y/a.omega"]
        .map(|name| Compiler::new(Dialect::Omega).compile(name, name).unwrap());
    let bundle = Bundle::new(&templates).unwrap();
    assert_eq!(bundle.template("y/a").unwrap().render(&()).unwrap(), b"y/a.omega");
    assert_eq!(bundle.template("a").unwrap_err().help(), Some("it could be x/a.omega, y/a.omega"));
}

#[test]
fn a_longer_name_is_another_template() {
    let template = Compiler::new(Dialect::Omega).compile("a.omega", "").unwrap();
    let bundle = Bundle::new(&[template]).unwrap();
    for name in ["admin/a.omega", ""] {
        assert!(bundle.template(name).unwrap_err().message().contains("has no template named"));
    }
}

#[test]
fn flags_that_do_not_fit_a_bundle_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("a.omega", "x").write("b.omega", "$include{a.omega}");
    let run = |line: &str| sandbox.run(&Vec::from_iter(line.split(' ')));
    run("compile -o a.qb a.omega --escape xml").fails(2, &["would not escape omega"]);
    run("check a.omega --escape xml").fails(2, &["would not escape omega"]);
    run("compile -o a.qb a.omega b.omega").fails(1, &["b.omega includes a.omega", "--root"]);
    run("compile -o a.qb a.omega").text();
    run("render a.qb --escape xml").fails(2, &["would not escape omega"]);
    run("render a.qb -d sequell").fails(2, &["is in omega, not in sequell"]);
    assert_eq!(run("render a.qb -d omega").text(), "x");
}

#[test]
#[cfg(target_os = "linux")]
fn includes_whose_names_are_not_utf8_stay_apart() {
    use std::os::unix::ffi::OsStrExt;
    let sandbox = Sandbox::new();
    for (name, text) in [(b"\xE9", "A"), (b"\xE8", "B")] {
        std::fs::write(sandbox.path("").join(std::ffi::OsStr::from_bytes(name)), text).unwrap();
    }
    sandbox.write("a.omega", b"$include{\xE9}$include{\xE8}");
    sandbox.run(&["compile", "-o", "a.qb", "--root", ".", "a.omega"]).text();
    let mut bytes = std::fs::read(sandbox.path("a.qb")).unwrap();
    bytes[HEADER + 1] = b'x';
    let bundle = Bundle::from_bytes(with_right_checksum(bytes)).unwrap();
    assert_eq!(bundle.template("a").unwrap().render(&()).unwrap(), b"AB");
}

#[test]
#[cfg(unix)]
fn only_a_broken_link_to_a_template_stops_a_search() {
    let sandbox = Sandbox::new();
    sandbox.write("site/a.omega", "");
    let link_and_compile = |name| {
        std::os::unix::fs::symlink("nowhere", sandbox.path(name)).unwrap();
        sandbox.run(&["compile", "-o", "a.qb", "site"])
    };
    link_and_compile("site/.#a.omega").text();
    link_and_compile("site/logo.png").text();
    link_and_compile("site/b.omega").fails(1, &["b.omega"]);
}
