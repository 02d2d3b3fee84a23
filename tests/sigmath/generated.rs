//! Generated templates, on both engines and with the optimiser off.

use fastrand::Rng;
use quintet::{Compiler, Dialect, Host};

use crate::common::agreement::{World, check};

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

fn pick(random: &mut Rng, choices: &'static str) -> &'static str {
    random.choice(choices.split(' ').collect::<Vec<_>>()).unwrap()
}

fn expression(random: &mut Rng, depth: u32) -> String {
    match random.u8(if depth == 0 { 0..2 } else { 0..7 }) {
        0 => pick(random, LEAVES).into(),
        1 => random.choice(VARIABLES).unwrap().into(),
        2..4 => {
            let [left, right] = [(); 2].map(|()| expression(random, depth - 1));
            format!("{left} {} {right}", pick(random, OPERATORS))
        }
        _ => {
            let fill = |random: &mut Rng, piece: &str| match piece.strip_suffix('_') {
                Some(before) => format!("{before}{}", expression(random, depth - 1)),
                None => piece.into(),
            };
            pick(random, CALLS).split_inclusive('_').map(|piece| fill(random, piece)).collect()
        }
    }
}

fn template(random: &mut Rng) -> String {
    let block = |_| match random.u8(..3) {
        0 => format!("{{{{ {} = {} }}}}", VARIABLES[random.usize(..4)], expression(random, 2)),
        _ => format!("<{{{{ {} }}}}>", expression(random, 3)),
    };
    (0..4).map(block).collect()
}

#[test]
fn engines_and_optimiser_agree() {
    let data = serde_json::json!({
        "count": 41, "ratio": -2.5, "digits": "08.50", "flag": false, "list": [1],
        "title": "Tom & 蟲師 too", "name": "@a", "extent": "first",
    });
    let world = World { data, hits: &[] };
    for as_xml in [false, true] {
        let host = Host::new().now(1_195_588_237).seed(7).escape_xml(as_xml);
        check(&Compiler::new(Dialect::SigMath).host(host), &world, 100, template);
    }
}
