//! Generated templates, on both engines and with the optimiser off.

use quintet::{Dialect, Host};

use crate::common::agreement::{Grammar, World};
use crate::common::choices::Choices;

const VARIABLES: [&str; 5] = ["@a", "@b", "$count", "$title", "$name"];
const LEAVES: &str = "0 1 2 7 20 1000 0.5 2.55 9223372036854775807 9007199254740993 true false \
    '' '-' '.' '0.0' '007' '-3' 'a<b' '12x' $ratio $digits $flag $none $list";
const OPERATORS: &str = "+ + + - * / < > <= >= == != && ||";
/// Each `_` becomes an expression.
const CALLS: &str = "-_ (_) abs(_) ceil(_) floor(_) div(_,_) div(_,3) mod(_,_) max(_,_) min(_,_,_) \
    pow(_,2) pow(2,_) random(_,_) round(_) round(_,1) round(_,_) sqrt(_) precision(_,2) \
    precision(1.5,_) length(_) lc(_) uc(_,'words') uc(_,$extent) notempty(_) if(_,_) if(_,_,_) \
    if(_,_,_) padding(_,6) padding(_,9,'left') truncate(_,3) truncate(_,4,'<é') truncate(_,_,'<') date('<Y-m-d>') \
    date('jS/H:i:s',_) date(_,0) date('Y-m-d',_) fetchvar($name) fetchvar('@'+'a')";

fn expression(choices: &mut Choices, depth: u32) -> String {
    match choices.below(if depth == 0 { 2 } else { 7 }) {
        0 => choices.word(LEAVES, ' ').into(),
        1 => choices.pick(&VARIABLES).into(),
        2..4 => {
            let [left, right] = [(); 2].map(|()| expression(choices, depth - 1));
            format!("{left} {} {right}", choices.word(OPERATORS, ' '))
        }
        _ => {
            let fill = |choices: &mut Choices, piece: &str| match piece.strip_suffix('_') {
                Some(before) => format!("{before}{}", expression(choices, depth - 1)),
                None => piece.into(),
            };
            choices
                .word(CALLS, ' ')
                .split_inclusive('_')
                .map(|piece| fill(choices, piece))
                .collect()
        }
    }
}

fn template(choices: &mut Choices) -> String {
    let block = |_| match choices.below(3) {
        0 => format!("{{{{ {} = {} }}}}", choices.pick(&VARIABLES[..4]), expression(choices, 2)),
        _ => format!("<{{{{ {} }}}}>", expression(choices, 3)),
    };
    (0..4).map(block).collect()
}

pub fn grammar() -> Grammar {
    let world = |as_xml| World {
        data: serde_json::json!({
            "count": 41, "ratio": -2.5, "digits": "08.50", "flag": false, "list": [1],
            "title": "Tom & 蟲師 too", "name": "@a", "extent": "first",
        }),
        ..World::new(Dialect::SigMath, Host::new().escape_xml(as_xml))
    };
    Grammar { worlds: vec![world(false), world(true)], template }
}

#[test]
fn engines_and_optimiser_agree() {
    grammar().check(200);
}
