//! `lg/parse-cmd` on the forms of the `!lg` language.

use quintet::{Dialect, Result, Template};
use serde_json::json;

/// The named parts of a query, with `;` between them.
fn parts(query: &str, names: &str) -> Result<String> {
    let source = r#"$(let (q (lg/parse-cmd $query)) (join ; (map (fn (part) (str (call "lg/ast-$part" $q))) $names)))"#;
    let data = json!({"nick": "ann", "query": query, "names": names});
    Ok(String::from_utf8(Template::compile(Dialect::Sequell, source)?.render(&data)?).unwrap())
}

#[test]
fn conditions_print_as_written() {
    for condition in [
        "win",
        "!win --Be Mi-- 0.30 Lair:2 t0.29 playable:job",
        "@ann :bob !@[x]y @.",
        "trog|zin !(cao|cdo)",
        "((trog || xl>9)) !(( map!= || (win god=Zin) ))",
        "win || quit",
        "killer|kaux=~orc map&kmap!= ktyp= win",
        "killer='an orc / priest' title=\"a \\\" b\" noun=Bob's",
        "xl >= 9 lg:place!==D:2 ((status~~(a|b)\\)))",
        "${str * (int - 2) ** 2}>=${dex % 3}",
        "$ (hp + mp) / 2 < 30 $ win",
        "month(start)=202401 end>${now() - interval('2 days')}",
        "gid=$lm[rune x=gid] exists($lm[orb gid=outer:gid]) $[win -2]:w from:$lg[quit]",
    ] {
        let query = format!("* {condition} s=god");
        assert_eq!(parts(&query, "head summarise").unwrap(), format!("{condition};s=god"));
    }
}

#[test]
fn each_clause_goes_to_its_part() {
    for (query, names, expected) in [
        ("", "nick head sort", ".;name=ann;max=end"),
        ("!lg @123 win 2", "nick head number", "123;win name=123;1"),
        ("!bob", "nick head", "!bob;name!=bob"),
        (":bob a || b", "head", "(( a || b )) name=bob"),
        ("s=god win", "nick head", ".;win name=ann"),
        (
            "* s=god% / win o=-%,N ?: den.N > 5 %>0",
            "head tail summarise order",
            ";win;s=god%;o:-%,N",
        ),
        ("* s=-day(end), ${sc / 2} o=.", "summarise order", "s=-day(end), ${sc / 2};o:."),
        ("* x=sum(sc):total", "head extra", ";x=sum(sc):total"),
        ("* x=avg(sc / xl) x=count(*)", "extra", "x=avg(sc / xl),count(*)"),
        ("!lm * orb -tv:<2:>$ -count:3 min=xl", "options sort", "-tv:<2:>$ -count:3;min=xl"),
        ("* fmt:'$name (${x})' win", "keys head", "fmt:\"$name (${x})\";win"),
    ] {
        assert_eq!(parts(query, names).unwrap(), expected, "{query}");
    }
}

#[test]
fn a_malformed_query_says_what_it_lacks() {
    for (query, cause) in [
        ("* ((win", "needs `)` at its end"),
        ("* win) x", "needs a condition at `) x`"),
        ("* win ||", "each side of `||`"),
        ("* ${xl +}>1", "needs a field or a value at `}>1`"),
        ("* s=", "needs a field"),
        ("* title:\"a", "a closing quote"),
        ("* a / b / c", "more than one `/`"),
        (&format!("* {}", "(".repeat(10_000)), "fewer brackets"),
    ] {
        let error = parts(query, "head").unwrap_err();
        assert!(error.message().contains(cause), "{error}");
    }
}
