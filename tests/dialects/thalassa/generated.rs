//! Generated templates, on both engines and with the optimiser off.

use quintet::{Dialect, Host, Input, Limits};

use crate::common::agreement::{Grammar, World};
use crate::common::choices::Choices;

const INI: &str = "\
[html]
pair = <%0%|%[1]|%*%>
walk = %[html:%[if:%0%:step:pair]:%0%]
step = %[html:walk:%[ltail:%0%]]%[lhead:%0%]
late = %code%%{if:1:%0%}
loop = %[html:loop]
[options o]
p = %[q:%title%]
";

const LEAVES: &str = "a;b a;  c ;;1;0 1;$0$$1;,;, ; n;\";';<&>;%%;%];%};86400;pair;q;title;\
    %title%;%tags%;%count%;%name%;%code%;%none%;%0%;%_idx%;%now%;%;];}";
const MACROS: &str = "if;ifeq;ifbelongs;or;switch;trim;collapsews;rmlf;ltgt;urlenc;q;lhead;ltail;\
    lindex;lsort;rfcdate;li;li:hf;opt;opt:o:p;opt:o;html;html:pair;html:walk;html:late;foreach;\
    foreach:%tags%;foreach:x y:html:pair;foreach:%tags%:%name%;readfile;idx;title;nosuch";

fn text(choices: &mut Choices, depth: u32) -> String {
    (0..choices.within(1..=2)).map(|_| part(choices, depth)).collect()
}

fn part(choices: &mut Choices, depth: u32) -> String {
    let (opener, closer) = match choices.below(100) {
        _ if depth == 0 => return choices.word(LEAVES, ';').into(),
        0 => return "%[html:loop]".into(),
        1..35 => return choices.word(LEAVES, ';').into(),
        35..40 => ("%", "%"),
        40..55 => ("%{", "}"),
        _ => ("%[", "]"),
    };
    let mut call = format!("{opener}{}", choices.word(MACROS, ';'));
    for _ in 0..choices.pick(&[0, 1, 1, 1, 2, 2, 3, 5]) {
        call = call + ":" + &text(choices, depth - 1);
    }
    call + closer
}

pub fn grammar() -> Grammar {
    let data = serde_json::json!({
        "title": " R&D  \"now\"\n", "tags": ["b", "a", 3], "count": 86_400, "name": "ltgt",
        "code": "%[html:pair:%count%]",
    });
    let ini = Input::reader("site.ini", INI.as_bytes());
    let host = Host::new().param("idx", "2").ini_files([ini], Limits::default()).unwrap();
    let worlds = vec![World { data, ..World::new(Dialect::Thalassa, host) }];
    Grammar { worlds, template: |choices| text(choices, 3) + &text(choices, 2) }
}

#[test]
fn engines_and_optimiser_agree() {
    grammar().check(200);
}
