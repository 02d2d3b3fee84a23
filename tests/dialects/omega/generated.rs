use quintet::{Dialect, Host};
use serde_json::json;

use crate::common::agreement::{Grammar, World};
use crate::common::choices::Choices;

/// Each with its least and most arguments, as digits.
const COMMANDS: &str = "add03 sub22 mul23 div22 mod22 muldiv33 max13 lt22 ge22 eq22 ne22 not11 \
    and13 or13 if13 cond25 switch36 map22 foreach22 length11 uniq11 unique11 find22 slice22 \
    split12 sort11 list25 set22 opt12 setmap33 keys11 upper11 ord11 nice11 filesize11 contains22 \
    substr23 html11 json11 jsonbool11 csv12 jsonarray12 jsonobject13 date12 truncate24 \
    highlight24 field12 hitlist11 hit00 id00 msize00 error00 seterror11 cgi11 match22 12 M02 K02";
const ATOMS: &str = "a|b|1|2|0|-3|\t|a\tb|$_|$_|$1|$2|<|$.|{a,b}|%Y|$range{-1,2}|$range{3,1}|\
    $field{a}|$field{n}|$field{tags}|$field{flag}|$field{none}";
const MACRO_NAMES: &str = "M|K|M|K|if|add|map|or|upper||$cgi{a}";

fn passage(choices: &mut Choices, depth: u32) -> String {
    (0..choices.pick(&[0, 1, 1, 1, 2, 3])).map(|_| node(choices, depth)).collect()
}

fn node(choices: &mut Choices, depth: u32) -> String {
    match choices.below(100) {
        ..3 if depth > 0 => {
            format!("$def{{{},{}}}", choices.word(MACRO_NAMES, '|'), passage(choices, depth - 1))
        }
        ..6 if depth > 0 => {
            let keys = [(); 6].map(|()| choices.word("a|b|1|2|<x>|2048|a$.b|", '|'));
            let pairs = keys.map(|key| format!("{key},{}", choices.below(9))).join(",");
            let tests = keys.map(|key| format!("$eq{{$field{{n}},{key}}},{}", choices.below(9)));
            match choices.below(4) {
                0 => format!("$switch{{{},{pairs},x}}", passage(choices, depth - 1)),
                1 => format!("$cond{{{}}}", tests.join(",")),
                _ => format!("$setmap{{{},{pairs}}}", choices.word("a|b|a$.a", '|')),
            }
        }
        ..9 => choices.word("$opt{a,b}|$opt{a$.a$.b}|$keys{a}|$set{a$.1,y}|$opt{a,1}", '|').into(),
        ..60 if depth > 0 => {
            let command = choices.word(COMMANDS, ' ');
            let (name, counts) = command.split_at(command.len() - 2);
            let [least, most] = [0, 1].map(|at| usize::from(counts.as_bytes()[at] - b'0'));
            let count = choices.within(least..=most);
            let arguments: Vec<_> = (0..count).map(|_| passage(choices, depth - 1)).collect();
            if count == 0 {
                format!("${name} ")
            } else {
                format!("${name}{{{}}}", arguments.join(","))
            }
        }
        _ => choices.word(ATOMS, '|').into(),
    }
}

fn template(choices: &mut Choices) -> String {
    let [first, second, body, more] = [2, 2, 3, 3].map(|depth| passage(choices, depth));
    format!("$def{{M,{first}}}$def{{K,{second}}}{body}|{more}")
}

pub fn grammar() -> Grammar {
    let data = json!({"a": "<x>", "n": 2048, "tags": ["p\tq", 7, [], true], "flag": false});
    let hits = vec![json!({"a": 1, "tags": [""]}), json!({"n": "-5", "flag": true})];
    let world = World { data, hits, ..World::new(Dialect::Omega, Host::new().param("a", "K")) };
    Grammar { worlds: vec![world], template }
}

#[test]
fn engines_and_optimiser_agree() {
    grammar().check(100);
}
