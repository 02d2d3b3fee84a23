//! The quick methods inside builtins, against the general ones, on texts of a record's size.

use fastrand::Rng;
use quintet::{Compiler, Dialect, Engine, Host, RecordBuilder, Template};

use crate::common::agreement::rounds;

const PIECES: &str = "search Searching reports report, GARDEN garden. gardener's sea ré é \u{212A} 検索 \
    U.S.A. A. c++ c## a-b 3.14 (x) \"q\" <b> & budget POLICY draft: ; ! _ \t \n \\ ://h.example/p 007 x";

fn text(random: &mut Rng) -> Vec<u8> {
    let pieces = Vec::from_iter(PIECES.split(' '));
    let (mut text, may_be_broken) = (Vec::new(), random.u8(..4) == 0);
    let most = [3, 12, 40, 150][random.usize(..4)];
    for _ in 0..random.usize(..most) {
        text.extend(random.choice(&pieces).unwrap().bytes());
        text.truncate(text.len() - usize::from(may_be_broken && random.u8(..8) == 0));
        text.extend(" ".repeat([1, 1, 1, 0, 2][random.usize(..5)]).bytes());
    }
    text
}

fn render(template: &Template, [a, b]: &[Vec<u8>; 2]) -> Result<String, String> {
    let (mut record, mut output) = (RecordBuilder::new(template), Vec::new());
    record.set("a", &a[..]).set("b", &b[..]);
    let rendered = template.renderer().render_record(record.record(), &mut output);
    rendered.map(|()| output.escape_ascii().to_string()).map_err(|error| error.message().to_owned())
}

fn forms_agree(dialect: Dialect, sources: &[&str]) {
    let host = Host::new().param("P", "search report garden c++ sea");
    let compiler = Compiler::new(dialect).host(host).engine(Engine::Vm);
    for source in sources {
        let [general, quick] =
            [false, true].map(|it| compiler.clone().optimise(it).compile("t", source).unwrap());
        let (mut random, mut rendered) = (Rng::with_seed(1), 0);
        for _ in 0..rounds(60) {
            let fields = [text(&mut random), text(&mut random)];
            let expected = render(&general, &fields);
            assert_eq!(
                render(&quick, &fields),
                expected,
                "{source} on {}",
                fields[0].escape_ascii()
            );
            rendered += usize::from(expected.is_ok());
        }
        assert!(rendered > 30, "{source}");
    }
}

#[test]
fn omegas_regexes() {
    forms_agree(
        Dialect::Omega,
        &[
            r"$transform{\s+, ,$field{a},g}",
            r"$transform{[^a-z]+,-,$field{a},g}",
            r"$transform{[^a-z]+,-,$field{a},gi}",
            r"$transform{[<>&],,$field{a},g}",
            r"$transform{[é検]+,e,$field{a},g}",
            r"$transform{\s+,<\1>,$field{a},g}",
            r"$transform{\s*,_,$field{a},g}",
            r"$transform{budget|policy|draft|ké,!,$field{a},gi}",
            r"$transform{.ep(or)t,\1,$field{a},g}",
            r"$transform{^(\w+) .*,\1,$field{a}}",
            r"$transform{://([^/]+)/,\1,$field{a}}",
            r"$transform{(\s\s*),_,$field{a},g}$transform{(?:\s)+,_,$field{b},g}",
            r"$transform{\s\s+,_,$field{a},g}$transform{[^a-z][^a-z]+,_,$field{b},g}",
            r"$transform{\s\K\s*,_,$field{a},g}$transform{\K\s+,_,$field{b},g}",
            r"$transform{(.*)\.(\w+),\2\1,$field{a}}$transform{(.+)é,\1,$field{b},g}",
            r"$transform{ (x|report$.?)$$,<\1>,$field{a}}$transform{gardener's sea,!,$field{b},gi}",
        ],
    );
}

/// A regex of parts that the shortcuts look at, in the syntax that both dialects have.
fn pattern(random: &mut Rng, depth: u32) -> String {
    let atoms = [r"\s", r"\w", r"\d", ".", "[^ ]", "[a-e]", "é", "e", "ar", "RE", r"\.", " ", "検"];
    let part = |_| {
        let atom = match random.u8(..12) {
            0 => return random.choice(["^", "$", r"\b"]).unwrap().to_owned(),
            1 if depth > 0 => format!("({})", pattern(random, depth - 1)),
            2 if depth > 0 => format!("(?:{}|{})", pattern(random, 0), pattern(random, 0)),
            3 if depth > 0 => format!("(?i:{})", pattern(random, 0)),
            _ => random.choice(atoms).unwrap().to_owned(),
        };
        atom + random.choice(["", "", "", "", "+", "+", "*", "?", "{2}", "+?"]).unwrap()
    };
    (0..[1, 2, 2, 3, 4][depth as usize + 2]).map(part).collect()
}

#[test]
fn random_regexes() {
    let mut random = Rng::with_seed(1);
    for (dialect, source) in [
        (
            Dialect::Omega,
            r"$transform{$field{b},<\1>,$field{a},g}$transform{$field{b},_,$field{a},g}",
        ),
        (Dialect::Sequell, "$(re-replace $b (fn (m) (join / (match-groups $m))) $a)"),
    ] {
        let compiler = Compiler::new(dialect).engine(Engine::Vm);
        let [general, quick] =
            [false, true].map(|it| compiler.clone().optimise(it).compile("t", source).unwrap());
        let mut rendered = 0;
        for _ in 0..rounds(300) {
            let depth = random.u32(..3);
            let fields = [text(&mut random), pattern(&mut random, depth).into_bytes()];
            // Without shortcuts, a search may run out of steps.
            if let expected @ Ok(_) = render(&general, &fields) {
                let shown = fields.each_ref().map(|it| String::from_utf8_lossy(it));
                assert_eq!(render(&quick, &fields), expected, "{shown:?}");
                rendered += 1;
            }
        }
        assert!(rendered > 250);
    }
}

#[test]
fn omegas_lists_and_query() {
    forms_agree(
        Dialect::Omega,
        &[
            "$length{$split{$field{a}}} $length{$split{,$field{a}}} $length{$split{ar,$field{a}}}",
            "$slice{$split{$field{a}},0}|$slice{$split{$field{a}},3}|$slice{$field{b},-1}",
            "$slice{$sort{$split{$field{a}}},$length{$field{b}}}",
            "$map{$split{$field{a}},$find{$split{x sea ré 007},$_}}",
            "$query $query{A} $nice{$substr{$field{a},0,8}}",
        ],
    );
}

#[test]
fn omegas_words_and_escapes() {
    forms_agree(
        Dialect::Omega,
        &[
            "$highlight{$field{a},$queryterms,<b>}",
            "$highlight{$field{a},$split{usa c# ré k x}}",
            "$snippet{$field{a},60}",
            "$set{stemmer,german}$snippet{$field{a}}",
            "$truncate{$field{a},70,…,…}",
            "$truncate{$field{a},18}|$truncate{$field{b},0}|$truncate{$field{b},900}",
            "$json{$field{a}$field{b}}",
            "$json{$substr{$field{a},0,9}$substr{$field{a},9}}",
            "$jsonarray{$split{$field{a}}}",
            "$setmap{m,x,1,sea,2,ré,3,budget,4,,5}$map{$split{$field{a}},$opt{m,$_}}",
            "$setmap{m,x,1,sea,2}$map{$split{$field{a}},$opt{m,$_}}$setmap{m,ré,3}$keys{m}$opt{m,ré}",
            "$set{m$.x,0}$setmap{m,x$.y,1}$opt{m$.x,y}$opt{m,$field{b}}$opt{m,x}$jsonobject{m}",
            "$setmap{m,a,1,b,2}$jsonobject{m,,$opt{m,b$substr{$field{a},0,2}}}",
            "$map{$split{$field{a}},$switch{$_,x,1,sea,2,ré,3,budget,4,007,5,0}}",
        ],
    );
}

#[test]
fn sequells_regexes_sorts_and_words() {
    forms_agree(
        Dialect::Sequell,
        &[
            r"$(re-replace '\b(\w)' `(upper $1) $a)",
            r"$(re-replace '(\w)(\w+)' '$2$1' $a)",
            r"$(re-replace '(e)|(a)' (fn (m) (match-begin $m)) $a)",
            r"$(re-replace 'r(e)' (fn () (re-replace '(\w)' '<$1>' $b)) $a)",
            r"$(re-find '://([^/]+)' $a 3)",
            "$(sort (fn (x y) (<=> (length $y) (length $x))) (split ' ' $a))",
            "$(sort (fn (x y) (- (length $x) (length $y))) (split e $a))",
            "$(reverse $a)|$(join + (text/cmdline $a))|$(replace e 7 $a)",
            "$(sort (map length (split ' ' $a)))",
            "$(map (fn (w) (/ (** 10.0 (- (length $w) 6)) (+ 1 (length $b)))) (split ' ' $a))",
            "$(sprintf '%5d|%-5d|%03d|%40d' (length $a) (length $b) (- (length $a) 9) 1)",
        ],
    );
}

#[test]
fn sliccwares_words() {
    forms_agree(Dialect::Slicc, &["`_@JOIN(a)`"]);
}

#[test]
fn a_long_text_is_mended_as_a_short_one_is() {
    let template = Template::compile(Dialect::Omega, "$json{$field{a}}").unwrap();
    for start in 0..4 {
        let text = [&b"abc"[..start], "🔍".repeat(20_000).as_bytes()].concat();
        let mended = [&text[..], "é".as_bytes()].concat().escape_ascii().to_string();
        assert_eq!(render(&template, &[[&text[..], b"\xE9"].concat(), Vec::new()]), Ok(mended));
    }
}
