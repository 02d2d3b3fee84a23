//! OmegaScript: the corpus, generated templates, the limits and the host.

mod generated;
mod host;
mod limits;
mod options;

use crate::common::spelling::Spelling;
use crate::common::{Sandbox, repository};

pub const SPELLING: Spelling = Spelling {
    field: "$field{n}",
    mistake: || "$div{$nosuch,1}".into(),
    constant: str::to_owned,
    call: |name, arguments| match arguments {
        [] => format!("${name}"),
        _ => format!("${name}{{{}}}", arguments.join(",")),
    },
};

#[test]
fn errors_point_at_the_culprit_and_offer_a_fix() {
    let sandbox = Sandbox::new();
    for (source, parts) in [
        ("\n$html{$feild{a}}", ["t.omega:2:7", "did you mean `$field`?"]),
        ("$date{0,%e, %Y}", ["too many arguments to $date", "`$.`"]),
        ("$M$def{M,x}", ["Unknown function 'M'", "has not run yet"]),
        ("a $if{b", ["t.omega:1:3", "missing }"]),
    ] {
        sandbox.write("t.omega", source).run(&["render", "t.omega"]).fails(1, &parts);
    }
}

#[test]
fn macros_defined_once_need_no_table() {
    let sandbox = Sandbox::new();
    sandbox.write("t.omega", "$def{A,<$B{$1}>}$def{B,$html{$1}}$A{$field{x}}");
    assert!(!sandbox.run(&["disasm", "t.omega"]).text().contains("~macro"));
    sandbox.write("t.omega", "$def{A,1}$A$def{A,2}$A");
    assert!(sandbox.run(&["disasm", "t.omega"]).text().contains("~macro"));
}

#[test]
fn the_example_page_links_its_neighbours() {
    let (sandbox, page) = (Sandbox::new(), repository("corpus/omega/results.omega"));
    sandbox.write("hits.jsonl", "{\"sample\":\"Two reports\"}\n".repeat(25));
    let request = ["--param", "[=2", "--param", "P=report"];
    let arguments = [&["render", page.to_str().unwrap(), "--hits", "hits.jsonl"][..], &request];
    let run = sandbox.run(&arguments.concat());
    for part in ["11 to 20 of 25", "<mark>reports</mark>", "=1\">Previous", "=3\">Next"] {
        assert!(run.text().contains(part), "no {part} in {}", run.text());
    }
}

/// The values are those of GNU `date`. The last two lie on either side of 32 bits.
#[test]
fn the_usual_fields_of_a_date() {
    let source = "$date{$field{t},%a$. %d %b %Y %T %z|%Z|%l%p %P %-d/%-m/%y}";
    let template = quintet::Template::compile(quintet::Dialect::Omega, source).unwrap();
    for (time, expected) in [
        (0_u64, "Thu, 01 Jan 1970 00:00:00 +0000|GMT|12AM am 1/1/70"),
        (1_709_294_700, "Fri, 01 Mar 2024 12:05:00 +0000|GMT|12PM pm 1/3/24"),
        (4_294_967_295, "Sun, 07 Feb 2106 06:28:15 +0000|GMT| 6AM am 7/2/06"),
        (4_294_967_296, "Sun, 07 Feb 2106 06:28:16 +0000|GMT| 6AM am 7/2/06"),
    ] {
        assert_eq!(template.render(&serde_json::json!({"t": time})).unwrap(), expected.as_bytes());
    }
}
