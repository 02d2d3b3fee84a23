//! Generated templates, on which the engines must agree.

use quintet::{Dialect, Host};
use serde_json::json;

use crate::common::agreement::{Grammar, World};
use crate::common::choices::Choices;

const OPERANDS: &str = "0 1 2 7 31 32 0x80000000 4294967295 n big word list flag none q both \
    \"today\" \"1605\" \"1/2/03\" __ORDINAL __ODD __EARLY_EXIT __RUNNING_COUNT __COUNT __NEXT \
    __CATEGORY __CATEGORY_SIZE __RANDOM_NUMBER __PARMS __HAS_INPUT __TIME_STAMP";
const OPERATORS: &str = "= <> < > !< !> && || + - * / % & | ^ << >> &< &> &|";
/// Each `#` is an expression.
const CALLS: &str = "-# !# ~# +# (#) MIN(#,#,#) MAX(#,#) FIRST(#,#,#) CAT(#,#) STRLEN(#) \
    MATCH(#,#) MATCH(#,\"*1\") IMATCH(#,\"*E*\") IMATCH(#,\"?*2*\") STRICMP(#,#) IFIND(#,#) \
    RFIND(#,#) SUBSTR(#,#,#) UPPER(#) TITLE(#) JOIN(#) URLEncode(#) HTTPEncode(#) ISSET(1,#) \
    SORT_VALUE(#) Format(#,\"HEX\") Format(#,\"SIGNED\") Format(#,\"DATETIME\") \
    Format(#,\"MILES\",#&7) Format(#,\"GEOMINUTES\",2) Format(#,\"CURRENCY\",100)";

fn expression(choices: &mut Choices, depth: usize) -> String {
    let pattern = match choices.below(3) * depth.min(1) {
        0 => return choices.word(OPERANDS, ' ').into(),
        1 => format!("# {} #", choices.word(OPERATORS, ' ')),
        _ => choices.word(CALLS, ' ').into(),
    };
    let fill = |part: char| if part == '#' { expression(choices, depth - 1) } else { part.into() };
    pattern.chars().map(fill).collect()
}

fn block(choices: &mut Choices, depth: usize, in_list: bool, in_loop: bool) -> String {
    let count = choices.within(1..=3);
    let part = |_| match choices.below(6) * depth.min(1) {
        1 => {
            let [then, otherwise] = [(); 2].map(|()| block(choices, depth - 1, in_list, in_loop));
            format!("`IF ({})`{then}`ELSE`{otherwise}`ENDIF`", expression(choices, 2))
        }
        2 if !in_list => format!("`LIST`{}`REPEAT`", block(choices, depth - 1, true, in_loop)),
        3 if !in_list && !in_loop => {
            format!("`LOOP`{}`REPEAT`", block(choices, depth - 1, false, true))
        }
        4 if in_list || in_loop => format!("`IF ({})``BREAK``ENDIF`", expression(choices, 1)),
        _ => format!("`{}`|", expression(choices, 3)),
    };
    (0..count).map(part).collect()
}

pub fn grammar() -> Grammar {
    let data = json!({"n": -3, "big": 1_u64 << 32, "word": "é_e <1>  2", "list": [1, "x"],
        "flag": true, "both": 5, "__MASKS": {"1": [1, 7]}, "__REQUEST_CNT": 3});
    let hits = vec![
        json!({"n": 1, "__CATEGORY": "a", "__SORT_VALUES": [4, 5]}),
        json!({"n": "2 days", "__CATEGORY": 7, "word": {}}),
        json!({"n": null, "__CATEGORY": "a", "q": 0}),
        json!({"none": 9}),
    ];
    let host = Host::new().param("q", "12 Elm").param("both", "4");
    let worlds = vec![World { data, hits, ..World::new(Dialect::Slicc, host) }];
    Grammar { worlds, template: |choices| block(choices, 3, false, false) }
}

#[test]
fn engines_and_optimiser_agree() {
    grammar().check(120);
}
