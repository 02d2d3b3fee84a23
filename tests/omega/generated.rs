use fastrand::Rng;
use quintet::{Compiler, Dialect, Host};
use serde_json::json;

use crate::common::agreement::{self, World};

/// Each with its least and most arguments, as digits.
const COMMANDS: &str = "add03 sub22 mul23 div22 mod22 muldiv33 max13 lt22 ge22 eq22 ne22 not11 \
    and13 or13 if13 cond25 switch36 map22 foreach22 length11 uniq11 unique11 find22 slice22 \
    split12 sort11 list25 set22 opt12 setmap33 keys11 upper11 ord11 nice11 filesize11 contains22 \
    substr23 html11 json11 jsonbool11 csv12 jsonarray12 jsonobject13 date12 truncate24 \
    highlight24 field12 hitlist11 hit00 id00 msize00 error00 seterror11 cgi11 match22 12 M02 K02";
const ATOMS: &str = "a|b|1|2|0|-3|\t|a\tb|$_|$_|$1|$2|<|$.|{a,b}|%Y|$range{-1,2}|$range{3,1}|\
    $field{a}|$field{n}|$field{tags}|$field{flag}|$field{none}";
const MACRO_NAMES: &str = "M|K|M|K|if|add|map|or|upper||$cgi{a}";

fn pick<'t>(random: &mut Rng, choices: &'t str, separator: char) -> &'t str {
    random.choice(choices.split(separator).collect::<Vec<_>>()).unwrap()
}

fn passage(random: &mut Rng, depth: u32) -> String {
    (0..random.choice([0, 1, 1, 1, 2, 3]).unwrap()).map(|_| node(random, depth)).collect()
}

fn node(random: &mut Rng, depth: u32) -> String {
    match random.u8(..100) {
        ..3 if depth > 0 => {
            format!("$def{{{},{}}}", pick(random, MACRO_NAMES, '|'), passage(random, depth - 1))
        }
        ..60 if depth > 0 => {
            let command = pick(random, COMMANDS, ' ');
            let (name, counts) = command.split_at(command.len() - 2);
            let count = random.u8(counts.as_bytes()[0]..=counts.as_bytes()[1]) - b'0';
            let arguments: Vec<_> = (0..count).map(|_| passage(random, depth - 1)).collect();
            if count == 0 {
                format!("${name} ")
            } else {
                format!("${name}{{{}}}", arguments.join(","))
            }
        }
        _ => pick(random, ATOMS, '|').into(),
    }
}

#[test]
fn engines_and_optimiser_agree() {
    let compiler = Compiler::new(Dialect::Omega).host(Host::new().param("a", "K"));
    let data = json!({"a": "<x>", "n": 2048, "tags": ["p\tq", 7, [], true], "flag": false});
    let hits = [json!({"a": 1, "tags": [""]}), json!({"n": "-5", "flag": true})];
    agreement::check(&compiler, &World { data, hits: &hits }, 100, |random| {
        let [first, second, body, more] = [2, 2, 3, 3].map(|depth| passage(random, depth));
        format!("$def{{M,{first}}}$def{{K,{second}}}{body}|{more}")
    });
}
