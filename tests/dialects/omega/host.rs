use quintet::{Compiler, Dialect, Host};

use crate::common::Sandbox;

fn render(host: Host, source: &str) -> Vec<u8> {
    Compiler::new(Dialect::Omega).host(host).compile("t", source).unwrap().render(&()).unwrap()
}

#[test]
fn logs_are_appended_inside_their_directory() {
    let sandbox = Sandbox::new();
    sandbox.write("logs/old", "first\n");
    let host = Host::new().log_directory(sandbox.path("logs")).unwrap().now(0).param("P", "a\nb");
    let source = "$foreach{x,$log{old,[$_]}}$log{new}$log{../out,$nosuch}$log{no/dir,$nosuch}";
    assert_eq!(render(host, source), b"");
    assert_eq!(sandbox.read("logs/old"), "first\n[]\n");
    assert_eq!(
        sandbox.read("logs/new"),
        "-\t[01/Jan/1970:00:00:00 +0000]\tquery\tdefault\ta b\t0\n"
    );
    assert!(!sandbox.path("out").exists());
}

#[test]
fn a_parameter_cannot_split_a_header() {
    let (sender, values) = std::sync::mpsc::channel();
    let host = Host::new().on_http_header(move |_, value| sender.send(value.to_vec()).unwrap());
    render(host.param("v", "a\r\nB: c"), "$httpheader{A,$cgi{v}}");
    assert_eq!(values.recv().unwrap(), b"a  B: c");
}

#[test]
fn includes_saved_with_a_mark_or_as_utf16_read_like_clean_ones() {
    let sandbox = Sandbox::new();
    let units = || "\u{FEFF}$lower{É}".encode_utf16();
    sandbox.write("utf8", "\u{FEFF}$lower{É}").write("odd", b"\xFF\xFEa");
    sandbox.write("le", Vec::from_iter(units().flat_map(u16::to_le_bytes)));
    sandbox.write("be", Vec::from_iter(units().flat_map(u16::to_be_bytes)));
    for source in ["[$include{NAME}]", "[$include{$cgi{x}NAME}]"] {
        let run = |name| {
            let source = source.replace("NAME", name);
            sandbox.run(&["render", "-d", "omega", "--root", ".", "-e", &source])
        };
        ["utf8", "le", "be"].into_iter().for_each(|name| assert_eq!(run(name).text(), "[é]"));
        run("odd").fails(1, &["'odd'", "not valid UTF-16"]);
    }
}
