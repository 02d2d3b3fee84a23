//! Random templates, dense in what the analysis must get right: few names, effects and errors.

use quintet::{Dialect, Host};
use serde_json::json;

use crate::common::agreement::{Grammar, World};
use crate::common::choices::Choices;

const NAMES: [&str; 5] = ["a", "b", "c", "n", "l"];
const LITERALS: [&str; 12] = [
    "0",
    "1",
    "2",
    "-3",
    "1.5",
    "9223372036854775807",
    "x",
    "\"\"",
    "\"7\"",
    "a<b",
    "\"p q\"",
    "(void)",
];
/// Each with its usual number of arguments.
const BUILTINS: [(&str, usize); 26] = [
    ("+", 2),
    ("-", 2),
    ("*", 2),
    ("/", 2),
    ("mod", 2),
    ("+", 3),
    ("=", 2),
    ("<", 2),
    ("<=", 3),
    ("if", 3),
    ("if", 2),
    ("and", 2),
    ("or", 2),
    ("not", 1),
    ("do", 2),
    ("list", 2),
    ("str", 1),
    ("concat", 2),
    ("typeof", 1),
    ("length", 1),
    ("car", 1),
    ("cdr", 1),
    ("str-find", 2),
    ("hash", 2),
    ("upper", 1),
    ("try", 2),
];

struct Generator<'c, 'b> {
    choices: &'c mut Choices<'b>,
    /// The functions that are in scope, with how many parameters they have.
    functions: Vec<(String, usize)>,
    /// Which of the features that switch parts of the analysis off this template may have.
    has_stand_ins: bool,
    reads_errors: bool,
    is_reflective: bool,
}

impl Generator<'_, '_> {
    fn several(&mut self, count: usize, depth: u32) -> String {
        (0..count).map(|_| format!(" {}", self.form(depth))).collect()
    }

    fn function(&mut self, name: &str, count: usize, depth: u32) -> String {
        let parameters: Vec<_> = (0..count).map(|_| self.choices.pick(&NAMES)).collect();
        format!("(fn {name}({}) {})", parameters.join(" "), self.form(depth))
    }

    fn leaf(&mut self) -> String {
        let name = self.choices.pick(&NAMES);
        match self.choices.below(20) {
            0..6 => self.choices.pick(&LITERALS).into(),
            6 => self.choices.pick(&["$1", "$2", "$*", "(rand 1000)"]).into(),
            7 => self.choices.pick(&["$l[1]", "${c:-d}", "(bound? b)", "${${a}//1/$b}"]).into(),
            8 if self.reads_errors => "$err!".into(),
            _ => format!("${name}"),
        }
    }

    /// The forms that the analysis replaces with what they would run, or does another way.
    fn passed_code(&mut self, depth: u32) -> String {
        let (name, other) = (self.choices.pick(&NAMES), self.choices.pick(&NAMES));
        let (first, second, leaf) = (self.form(depth), self.form(depth), self.leaf());
        let list = self.choices.pick(&["$l", "(list 3 $a 1 $n)", "\"q pp r pp\"", "(range 1 3)"]);
        match self.choices.below(20) {
            0 => format!("((fn (f {name}) (f (f ${name}))) (fn ({other}) {first}) {second})"),
            1 => format!("(let (g (fn ({name}) {first}) h (fn (f) (map $f {list}))) (h $g))"),
            2 => format!(
                "((fn ({name} . r) (map (fn ({other}) {first}) $r)) {leaf} {second} ${name})"
            ),
            3 => format!(
                "((fn (. r) (apply {} $r)) {first} {second})",
                self.choices.pick(&["+", "${+}", "list", "or"])
            ),
            4 => format!("(let (q `{first}) (let ({name} {second}) (eval $q)))"),
            5 => format!("(if {first} (eval \"\\$(set! {name} 8)\") {second})"),
            6 => format!("(or {first} (eval '${name} $(let (z ${other}) (+ $z 1))') {second})"),
            7 => {
                let key =
                    self.choices.pick(&["@", "(length @)", "(str @)", "(mod @ 2)", "(/ 6 @)"]);
                let [left, right] =
                    self.choices.pick(&[["$a", "$b"], ["$b", "$a"]]).map(|it| key.replace('@', it));
                format!(
                    "(sort (fn (a b) ({} {left} {right})) {list})",
                    self.choices.pick(&["<=>", "-"])
                )
            }
            8 => format!("(re-replace '([a-p])(q)?' `(list $1 $2 {first}) {second})"),
            9 => format!(
                "(re-replace '([a-p])(q)?' {} {first})",
                self.choices.pick(&["'<$1>'", "'${2}$0'"])
            ),
            10 => format!(
                "(let (h (hash x 1 7 2 x 3.5)) (elt {first} $h) (elt {second} (hash x 1 \"7\" y x 3)))"
            ),
            11 => {
                let step = self.choices.pick(&[
                    "(- $m 1)",
                    "(* $m $k)",
                    "(/ $n $m)",
                    "(mod $m 2)",
                    "(inc $m)",
                ]);
                format!(
                    "((fn go (k m) (if (or (= $k 0) (= $m 0)) {first} (go (- $k 1) {step}))) 3 {second})"
                )
            }
            12 => format!(
                "((fn ({name} {other}) (if (= $c 1) (list ${name} {first}) (list ${name} ${other}))) {second} {leaf})"
            ),
            13 | 14 => format!(
                "(let ({name} {leaf}) (map (fn ({other}) (set! {name} (list ${name} {first}))) {list}) (list ${name} {second} ${name}))"
            ),
            15 => format!(
                "(let ({name} {leaf}) (try (list (set! {name} {first}) (/ 1 $c) (set! {name} 2)) (list ${name} {second})))"
            ),
            16 | 17 => {
                let (own, passed) =
                    (self.choices.pick(&["", "go "]), self.choices.pick(&["$f", "$f", "$g"]));
                let call =
                    |function| format!("(go (fn ({other}) {function}) (fn (z) $z) 2 {leaf})");
                format!(
                    "(let (go (fn {own}(f g k {name}) (if (> $k 0) (go {passed} $g (dec $k) (f ${name})) ${name}))) (list {} {}))",
                    call(&first),
                    call(&second)
                )
            }
            18 => {
                let code = self.choices.pick(&[
                    "'$(set! g (fn (z) 8))'",
                    "'$(set! y `(set! g $h))'",
                    "'$n'",
                ]);
                let value = self.choices.pick(&["1", "(eval '$(set! g $h)')"]);
                format!(
                    "(let* (g (fn ({name}) {first}) h (fn (z) 9) y {value}) \"$(g {leaf}) $(eval {code}) $(list (g $y) (g {second})) $(g 1)\")"
                )
            }
            _ => format!("(apply ${{+}} (list {first} (call (fn ({name}) {second}) {leaf})))"),
        }
    }

    fn form(&mut self, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.leaf() };
        let (name, count) = (self.choices.pick(&NAMES), self.choices.within(1..=2));
        match self.choices.below(40) {
            0..4 => {
                let (form, other) =
                    (self.choices.pick(&["let", "let*"]), self.choices.pick(&NAMES));
                let values = [self.form(depth), self.form(depth)];
                format!(
                    "({form} ({name} {} {other} {}){})",
                    values[0],
                    values[1],
                    self.several(count, depth)
                )
            }
            4..6 => format!("({}{})", self.function("", count, depth), self.several(count, depth)),
            6..8 => {
                let name = format!("f{}", self.choices.below(6));
                let function = self.function("", count, depth);
                self.functions.push((name.clone(), count));
                let body = self.form(depth + u32::from(self.functions.len() < 3));
                self.functions.pop();
                format!("(let ({name} {function}) {body})")
            }
            8..13 if !self.functions.is_empty() => {
                let (name, count) =
                    self.functions[self.choices.below(self.functions.len())].clone();
                format!("({name}{})", self.several(count, depth))
            }
            13 => {
                let (step, last, start) = (self.form(depth), self.form(depth), self.form(depth));
                format!("((fn go (k {name}) (if (> $k 0) (go (dec $k) {step}) {last})) 2 {start})")
            }
            14..17 => {
                let (function, list) = (self.function("", 1, depth), self.form(depth));
                let join = self.choices.pick(&["do", "join -", "join \"\"", "length"]);
                format!(
                    "({join} ({} {function} {list}))",
                    self.choices.pick(&["map", "map", "filter"])
                )
            }
            17..19 => format!("\"$(do {})<$(do {})\"", self.form(depth), self.form(depth)),
            19 if self.choices.one_in(3) => format!("(set! {name} {})", self.form(depth)),
            20 => format!("(replace < {} (replace a b< {}))", self.leaf(), self.form(depth)),
            21 if self.has_stand_ins => {
                format!(
                    "({} {})",
                    self.choices.pick(&["nvl", "with-nvl 5", "with-nvl (void)"]),
                    self.form(depth)
                )
            }
            22..25 if self.is_reflective => {
                let form = self.form(depth);
                match self.choices.below(5) {
                    0 => format!("(eval `{form})"),
                    1 => format!("(binding (scope (hash {name} 4)) {form})"),
                    2 => format!("((fn (. r) (map identity $r)) {form})"),
                    3 => format!("(let (if (fn (a b c) $c)) {form})"),
                    _ => format!("(re-replace '[a-x]' '$0${name}' {form})"),
                }
            }
            25..33 => self.passed_code(depth),
            _ => {
                let (builtin, count) = self.choices.pick(&BUILTINS);
                format!("({builtin}{})", self.several(count, depth))
            }
        }
    }
}

fn template(choices: &mut Choices) -> String {
    let [has_stand_ins, reads_errors, is_reflective] = [(); 3].map(|()| choices.one_in(5));
    let mut generator =
        Generator { choices, functions: Vec::new(), has_stand_ins, reads_errors, is_reflective };
    let catch = if reads_errors { "$err!" } else { "failed" };
    // The last two forms show how many effects the others had.
    let forms = [2, 3, 4].map(|depth| format!("$(try {} {catch})|", generator.form(depth)));
    forms.concat() + choices.pick(&["$(rand 1000)", "$(rand 1000) $*"])
}

pub fn grammar() -> Grammar {
    let data = json!({"a": 3, "c": "", "n": 10, "l": [1, [2, "x"], null], "args": "4 five 6"});
    let hiding = json!({"a": 3, "b": 0, "n": 10, "l": [2, 1], "+": "list"});
    let world = |data| World { data, ..World::new(Dialect::Sequell, Host::new()) };
    Grammar { worlds: vec![world(data), world(hiding)], template }
}

#[test]
fn engines_and_optimiser_agree() {
    grammar().check(150);
}
