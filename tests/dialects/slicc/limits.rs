//! Large templates and inputs pass under the default limits, and runaway ones end.

use quintet::{Dialect, ErrorKind, Limits, Records, Result};
use serde_json::json;

use crate::common::on_vm;

fn render(source: &str) -> Result<String> {
    let page =
        on_vm(Dialect::Slicc, source)?.render(&json!({"n": 1, "long": "a".repeat(200_000)}))?;
    Ok(String::from_utf8(page).unwrap())
}

#[test]
fn long_chains_pass() {
    for (operator, result) in [("+", "5000"), ("/", "1"), ("&&", "1"), ("&|", "1"), ("==", "1")] {
        assert_eq!(render(&format!("`{}`", vec!["n"; 5000].join(operator))).unwrap(), result);
    }
    assert_eq!(render(&format!("`_@MAX({}2)`", "n,".repeat(100_000))).unwrap(), "2");
}

#[test]
fn nesting_is_refused_just_past_its_limit() {
    for (edge, opener, middle, closer) in
        [("`", "(", "n", ")"), ("`", "_@UPPER(", "n", ")"), ("", "`IF (n)`", "1", "`ENDIF`")]
    {
        let nest =
            |depth| [edge, &opener.repeat(depth), middle, &closer.repeat(depth), edge].concat();
        assert_eq!(render(&nest(1000)).unwrap(), "1");
        for depth in [1001, 100_000] {
            assert_eq!(render(&nest(depth)).unwrap_err().kind(), ErrorKind::Limit);
        }
    }
}

#[test]
fn stars_are_linear_and_question_marks_pay() {
    assert_eq!(render(&format!("`_@IMATCH(long, \"{}*b*\")`", "*a".repeat(5000))).unwrap(), "0");
    let template =
        on_vm(Dialect::Slicc, &format!("`_@MATCH(long, \"*{}b*\")`", "?".repeat(5000))).unwrap();
    let mut limits = Limits::default();
    limits.steps = 200_000;
    let data = json!({"long": "a".repeat(200_000)});
    let error = template.renderer().limits(limits).render(&data, &mut Vec::new()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Limit);
}

#[test]
fn steps_grow_in_proportion_to_the_hits() {
    let template = on_vm(Dialect::Slicc, "`LOOP``LIST`x`REPEAT``REPEAT`").unwrap();
    let [few, many] = [2_000, 20_000].map(|count| {
        let mut hits = Records::new(&template);
        (0..count).for_each(|n| hits.push(&json!({"__CATEGORY": n / 2})).unwrap());
        let (mut renderer, mut page) = (template.renderer().hits(&hits), Vec::new());
        renderer.render(&(), &mut page).unwrap();
        assert_eq!(page.len(), count);
        renderer.steps()
    });
    assert!(many <= 10 * few, "{few} then {many}");
}
