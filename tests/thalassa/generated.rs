//! Generated templates, on both engines and with the optimiser off.

use fastrand::Rng;
use quintet::Host;

use crate::common::agreement::{World, check};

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

fn pick(random: &mut Rng, choices: &'static str) -> &'static str {
    random.choice(choices.split(';').collect::<Vec<_>>()).unwrap()
}

fn text(random: &mut Rng, depth: u32) -> String {
    (0..random.u8(1..3)).map(|_| part(random, depth)).collect()
}

fn part(random: &mut Rng, depth: u32) -> String {
    let (opener, closer) = match random.u8(..100) {
        _ if depth == 0 => return pick(random, LEAVES).into(),
        0 => return "%[html:loop]".into(),
        1..35 => return pick(random, LEAVES).into(),
        35..40 => ("%", "%"),
        40..55 => ("%{", "}"),
        _ => ("%[", "]"),
    };
    let mut call = format!("{opener}{}", pick(random, MACROS));
    for _ in 0..random.choice([0, 1, 1, 1, 2, 2, 3, 5]).unwrap() {
        call = call + ":" + &text(random, depth - 1);
    }
    call + closer
}

#[test]
fn engines_and_optimiser_agree() {
    let data = serde_json::json!({
        "title": " R&D  \"now\"\n", "tags": ["b", "a", 3], "count": 86_400, "name": "ltgt",
        "code": "%[html:pair:%count%]",
    });
    let compiler = crate::compiler(Host::new().now(1_680_117_300).param("idx", "2"), INI);
    check(&compiler, &World { data, hits: &[] }, 200, |random| text(random, 3) + &text(random, 2));
}
