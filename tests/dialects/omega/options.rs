//! Options that the compiler takes out of the render's table.

use quintet::{Dialect, Host, Template};
use serde_json::json;

use crate::common::agreement::{Grammar, World, noise, rounds};
use crate::common::choices::Choices;

fn listing(source: &str) -> String {
    Template::compile(Dialect::Omega, source).unwrap().disassemble()
}

fn uses_table(source: &str) -> bool {
    let listing = listing(source);
    ["set", "opt", "setmap", "~set_constants", "nice"]
        .iter()
        .any(|name| listing.split([' ', ',', '(', '\n']).any(|word| word == *name))
}

#[test]
fn known_options_need_no_table() {
    let long = "$field{a} ".repeat(100);
    for source in [
        "$set{a,1}$setmap{m,x,1}$setmap{m,y,2}$opt{a}$opt{m,$field{k}}",
        "$if{$field{a},$set{a,$field{b}}}$foreach{$field{l},$set{a,$opt{a}$_}}$opt{a}",
        "$set{thousand,.}$set{flag_spelling,true}$setmap{prefix,title,S}$nice{$field{n}}",
        &format!("$def{{M,{long}$opt{{m,$1}}$opt{{a}}}}$set{{a,1}}$setmap{{m,x,1}}$M{{x}}$M{{y}}"),
        "$set{a,$field{a}}$queryterms$opt{a}",
    ] {
        assert!(!uses_table(source), "{}", listing(source));
    }
}

#[test]
fn options_that_other_code_may_read_stay() {
    for source in [
        "$set{stemmer,german}$queryterms",
        "$set{S:flag_spelling,true}$query",
        "$setmap{m,x,1}$keys{m}",
        "$set{a,1}$include{$field{file}}",
    ] {
        assert!(uses_table(source), "{}", listing(source));
    }
    let remark = "; template:1:10: all options are looked up by name";
    assert!(listing("$set{a,1}$opt{$field{name}}").starts_with(remark));
}

fn part(choices: &mut Choices, depth: u32) -> String {
    let name = choices.word("a a a b b thousand stemmer m m$.x", ' ');
    let (map, key) = (choices.word("m m m a", ' '), choices.word("x y $field{k} $_ $1", ' '));
    let mut value = || match depth.checked_sub(1).filter(|_| choices.one_in(2)) {
        Some(depth) => part(choices, depth),
        None => choices.word("1|none||$field{k}|$range{1,2}", '|').to_owned(),
    };
    let (first, second) = (value(), value());
    match choices.below(40) {
        0..8 => format!("$set{{{name},{first}}}"),
        8..15 => format!("[$opt{{{name}}}]"),
        15..20 => format!("$setmap{{{map},x,{first},{key},{second}}}"),
        20..26 => format!("<$opt{{{map},{key}}}>"),
        26..28 => format!("$if{{$field{{{name}}},{first},{second}}}"),
        28..30 => format!("$map{{$split{{x y}},{first}{second}}}"),
        30..32 => format!("$eq{{$opt{{{name}}},$set{{{name},{first}}}{second}}}"),
        32..36 => format!("${}{{y}}", choices.word("Small Large", ' ')),
        36..38 => "$nice{1234567}".to_owned(),
        38 => choices.word("$query $queryterms", ' ').to_owned(),
        _ => {
            choices.word("$keys{m} $opt{$field{name}} $jsonobject{m} $setmap{m,x}", ' ').to_owned()
        }
    }
}

fn template(choices: &mut Choices) -> String {
    let mut parts = |count| String::from_iter((0..count).map(|_| part(choices, 2)));
    let body = |parts: String| parts.replace("$Small", "$lower").replace("$Large", "$upper");
    // One is too large to be inlined.
    let (small, large) = (body(parts(1)), body(parts(2)) + &"$field{none}".repeat(70));
    format!("$def{{Small,{small}}}$def{{Large,{large}}}{}", parts(6))
}

#[test]
fn engines_and_optimiser_agree() {
    let world = World::new(Dialect::Omega, Host::new().param("P", "searching gardens"));
    let data = json!({"k": "y", "a": "yes", "name": "a"});
    let grammar = Grammar { worlds: vec![World { data, ..world }], template };
    grammar.check(20);
    // The engines are slow to compare, and the optimiser is what matters here.
    let sources = (0..rounds(600)).map(|seed| template(&mut Choices::new(&noise(seed))));
    assert!(
        sources.filter(|source| grammar.worlds[0].forms_agree(source.as_bytes())).count() > 400
    );
}
