//! Thalassa's macros.

mod files;
mod generated;
mod limits;

use quintet::{Compiler, Dialect, Host, Input, Limits};

use crate::common::spelling::Spelling;
use crate::common::{Sandbox, repository};

pub const SPELLING: Spelling = Spelling {
    field: "%n%",
    // No text is a mistake, but a limit has a place too.
    mistake: || "%[trim:".repeat(1001),
    constant: str::to_owned,
    call: |name, arguments| format!("%[{name}:{}]", arguments.join(":")),
};

fn compiler(host: Host, ini: &str) -> Compiler {
    let host = host.ini_files([Input::reader("site.ini", ini.as_bytes())], Limits::default());
    Compiler::new(Dialect::Thalassa).host(host.unwrap())
}

#[test]
fn the_example_gives_a_page_for_each_item() {
    let [root, ini, page, items] = ["", "site.ini", "page.thalassa", "items.jsonl"]
        .map(|name| repository("corpus/thalassa/site").join(name).display().to_string());
    let sandbox = Sandbox::new();
    let settings = ["batch", "--root", &root, "--ini", &ini, &page, &items];
    let files = ["--output-dir", "out", "--name", "item%_idx%.html"];
    sandbox.run(&[&settings[..], &files].concat()).text();
    for (name, line) in [
        ("item", "<nav><b>news</b><a href=\"/tides.html\">tides</a>"),
        ("item", "<p>21 Feb 2023, by Harbour &lt;office&gt;</p>"),
        ("item", "<a href=\"/news/ice.txt\">Full text</a>, 42 bytes"),
        (
            "item_1",
            "</p>\n\n<a href=\"/tags?name=q%26a\">q&amp;a</a>\n<footer>&copy; 2023 Harbour Log",
        ),
    ] {
        let page = sandbox.read(&format!("out/{name}.html"));
        assert!(page.contains(line), "{page}");
    }
}

#[test]
fn constant_names_need_no_lookup_during_the_render() {
    let ini = "[html]\nitem = <%0%>\nlate = %%a%%\nunused = %b%\n[options o]\np = %[q:%a%]\n";
    let source = "%[foreach:%tags%:html:item]%{opt:o:p}%{if:1:%a%}%{html:late}";
    let template = compiler(Host::new(), ini).compile("t", source).unwrap();
    assert!(template.fields().eq(["tags", "a"]) && !template.reads_other_fields());
    let code = template.disassemble();
    assert!(!["~open_site", "~rescan", "foreach"].iter().any(|name| code.contains(name)), "{code}");
    let page = template.render(&serde_json::json!({"tags": [1, 2], "a": "x"})).unwrap();
    assert_eq!(page, b"<1><2>\"x\"xx");
}

#[test]
fn a_program_carries_its_snippets_and_options() {
    let ini = "[html]\nshow = %0%\nbold = <b>%0%</b>\nlate = %text%\n[options o]\np = v\n";
    let template = compiler(Host::new(), ini).compile("t", "%[html:%name%:1]%{html:late}").unwrap();
    let data = serde_json::json!({"name": "show", "text": "%[html:bold:%[opt:o:p]]"});
    let (bare, mut page) = (Host::new(), Vec::new());
    template.renderer().host(&bare).render(&data, &mut page).unwrap();
    assert_eq!(page, b"1<b>v</b>");
}

#[test]
fn the_hosts_functions_are_macros() {
    let host = Host::new().function("twice", 1..=1, |arguments, result| {
        result.extend(arguments[0].repeat(2));
        Ok(())
    });
    let source = "%[twice:a] %[twice] %[foreach:b c:twice] %[foreach:d:%name%] %{twice:%%}";
    let template = compiler(host, "").compile("t", source).unwrap();
    let page = template.render(&serde_json::json!({"name": "twice"})).unwrap();
    assert_eq!(page, b"aa %[twice] bbcc dd %%");
}
