//! Ini files as people save them, and the bounds of `--root`.

use crate::common::{Run, Sandbox};

fn render(sandbox: &Sandbox, flags: &[&str], source: &str) -> Run {
    sandbox.run(&[&["render", "-d", "thalassa", "-e", source], flags].concat())
}

#[test]
fn ini_files_may_be_utf16_or_any_single_byte_encoding() {
    let sandbox = Sandbox::new();
    let utf16 = "\u{feff}[html]\r\na = é\r\n".encode_utf16().flat_map(u16::to_le_bytes);
    sandbox.write("a.ini", utf16.collect::<Vec<_>>()).write("b.ini", b"[html]\nb = \xE9\0\n");
    let run = render(&sandbox, &["--ini", "a.ini", "--ini", "b.ini"], "%[html:a]%[html:b]");
    assert_eq!(run.stdout, b"\xC3\xA9\xE9\0");
}

#[test]
fn ini_errors_name_the_file_and_the_line() {
    let sandbox = Sandbox::new();
    sandbox.write("outside.ini", "").write("root/bad.ini", "[html]\n\n[html");
    for (ini, parts) in [
        ("[a]\n; note\nb\n", ["site.ini:3", "name = value"]),
        ("[html]\ra = 1\r", ["site.ini:1", "CR alone"]),
        ("[general]\ninifiles = bad.ini", ["bad.ini:3", "no `]`"]),
        ("[general]\ninifiles = ../outside.ini", ["site.ini:2", "cannot read ../outside.ini"]),
    ] {
        sandbox.write("site.ini", ini);
        render(&sandbox, &["--root", "root", "--ini", "site.ini"], "").fails(1, &parts);
    }
}

#[test]
fn an_endless_chain_of_ini_files_meets_a_limit() {
    let sandbox = Sandbox::new();
    let again = "[general]\ninifiles = %[foreach:%[opt:o:n]:html:dot]site.ini\n";
    sandbox.write("site.ini", format!("{again}[options o]\nn = x\n"));
    sandbox.write("dot.ini", "[html]\ndot = ./\n");
    let flags = ["--root", ".", "--ini", "dot.ini", "--ini", "site.ini", "--max-source", "20K"];
    render(&sandbox, &flags, "").fails(3, &["--max-source"]);
}

#[cfg(unix)]
#[test]
fn files_outside_the_root_are_missing() {
    let sandbox = Sandbox::new();
    let image = [&b"GIF89a\x01\0\x02\0"[..], &[b'.'; 14]].concat();
    sandbox.write("outside/a.gif", &image).write("root/inside/a.gif", &image);
    std::os::unix::fs::symlink("../outside", sandbox.path("root/away")).unwrap();
    std::os::unix::fs::symlink("inside", sandbox.path("root/alias")).unwrap();
    let probe = |flags: &[&str], folder: &str| {
        let calls = "%[iffile|F|y|n] %[filesize|F] %[imgdim|F] %[if|%[readfile|F]|y|n] %[dir|D]";
        let source = calls.replace('F', "D/a.gif").replace("|D", &format!("|{folder}"));
        render(&sandbox, flags, &source).text().to_owned()
    };
    for folder in ["inside", "alias", "./inside/../inside"] {
        assert_eq!(probe(&["--root", "root"], folder), "y 24 width=\"1\" height=\"2\" y a.gif");
    }
    let absolute = sandbox.path("root/inside").display().to_string();
    for folder in ["../outside", "away", "inside/../../outside", &absolute] {
        assert_eq!(probe(&["--root", "root"], folder), "n   n ");
    }
    assert_eq!(probe(&[], "outside"), "n   n ");
}
