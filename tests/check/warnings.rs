//! Each warning where it is due, and none on the correct form of the same template.

use quintet::Dialect::{self, *};
use quintet::{Compiler, Host};

use super::{check, column, unmarked};

#[track_caller]
fn warnings(name: &str, dialect: Dialect, templates: &[&str]) {
    for marked in templates {
        let (source, expected) = unmarked(marked);
        let report = check(dialect, &source);
        let named = report.warnings().iter().filter(|warning| warning.name() == name);
        let found: Vec<_> = named.map(|warning| column(warning.place())).collect();
        assert!(found == expected && report.errors().is_empty(), "{marked}\n{report:#?}");
    }
}

#[test]
fn unescaped_output_in_omega() {
    warnings(
        "unescaped-output",
        Omega,
        &[
            "‸$field{a} ‸$cgi{b} ‸$env{C} ‸$query $html{$field{a}} $url{$cgi{b}} $json{$query}",
            "$if{$field{a},x}$length{$cgi{a}}$add{$cgi{n},1}$filesize{$field{s}}$date{$field{t},%Y}",
            "$or{‸$field{a},$lower{$substr{‸$field{b},$cgi{n}}}}$date{0,‸$cgi{format}}",
            "$map{‸$cgilist{a},<i>$_</i>}$map{$cgilist{a},$html{$_}}$hitlist{‸$field{a}}",
            "$highlight{$field{a},$terms,‸$cgi{open}}$snippet{$field{a}}",
            "‸$prettyurl{$html{$field{url}}}$html{$prettyurl{$field{url}}}",
            "$httpheader{Content-Type,text/plain; charset=utf-8}$field{a}",
            "$jsonarray{$cgilist{a}}$log{file,$cgi{a}}",
        ],
    );
}

#[test]
fn data_is_followed_through_macros() {
    warnings(
        "unescaped-output",
        Omega,
        &[
            "$def{b,<b>$1</b>}$b{‸$field{a}}$html{$b{$field{b}}}$b{plain}",
            "$def{b,x}$def{b,<b>$1</b>}$b{‸$field{a},$field{unused}}$html{$b{$field{b}}}",
            "$def{b,$1}$def{b,$html{$1}}$b{$field{a}}",
            "$if{$cgi{x},$def{b,$1},$def{b,$html{$1}}}$b{‸$field{a}}",
            "$def{swap,$if{$3,$swap{$2,$1,$substr{$3,1}},$1}}$swap{a,‸$cgi{b},$cgi{n}}",
            "$def{never,$field{a}}",
            "$include{$opt{x}}$html{$field{a}}‸$field{b}",
        ],
    );
}

#[test]
fn data_is_followed_through_options() {
    warnings(
        "unescaped-output",
        Omega,
        &[
            "$set{a,‸$cgi{a}}$set{b,$cgi{b}}$opt{a}",
            "$set{a,$cgi{a}}$set{a,$html{$opt{a}}}$opt{a}",
            "$set{a,‸$cgi{a}}$if{$cgi{x},$set{a,safe}}$opt{a}",
            "$set{a,$cgi{a}}$if{$cgi{x},$set{a,safe},$set{a,too}}$opt{a}",
            "$opt{a}$set{a,$cgi{a}}",
            "$hitlist{$opt{a}$set{a,$opt{b}}$set{b,‸$field{a}}}",
            "$set{k_$cgi{x},‸$cgi{a}}$set{j_$cgi{x},$cgi{b}}$opt{k_1}",
            "$setmap{m,k,‸$cgi{a},l,$cgi{b}}$opt{m,k}",
            "$setmap{m,‸$cgi{key},$cgi{value}}$keys{m}",
            "$setmap{m,k,‸$cgi{a}}$jsonobject{m,,$_}",
        ],
    );
}

#[test]
fn unescaped_output_in_the_other_dialects() {
    warnings(
        "unescaped-output",
        SigMath,
        &[
            "{{ ‸$a }} {{ uc(\"x\" + ‸$b) }} {{ $n * 2 }} {{ length($a) }} {{ date(\"Y\", $t) }}",
            "{{ @x = ‸$a }}{{ @y = $b }}{{ if($c, truncate(@x, $n)) }} {{ $a == 1 }}",
            "{{ truncate(‸$a, 9, \"…\") }} {{ truncate(length($b), 1, \"…\") }}",
        ],
    );
    warnings(
        "unescaped-output",
        Thalassa,
        &[
            "‸%a% %[trim:‸%[li:b]] %[ltgt:%a%] %[urlenc:%a%] %[q:%a%] %[if:%a%:x] %[rfcdate:%t%]",
            "%[html:bold:‸%a%] %[html:bold:%[ltgt:%a%]] %[ltgt:%[html:raw]] %[html:safe]",
            "%[foreach:‸%tags%:html:bold] %[foreach:%tags%:ltgt]",
            "%[html:bo%[idx0]:‸%a%]",
        ],
    );
    warnings(
        "unescaped-output",
        Slicc,
        &[
            "`HTTPEncode(a)` `‸a` `a + 1` `FormatString(a, \"DATE\")` `_@CAT(URLEncode(a), ‸b)`",
            "`LIST``__ORDINAL` `‸title` `HTTPEncode(_@UPPER(title))``REPEAT`",
            "`__SERVER`:`__PORT`?`__PARMS` `‸__USER_AGENT` `__TOTAL`",
        ],
    );
    warnings("unescaped-output", Sequell, &["$nick $1"]);
}

#[test]
fn sigmath_needs_no_escaping_under_xml() {
    let compiler = Compiler::new(SigMath).host(Host::new().escape_xml(true));
    assert!(compiler.check("t", "{{ $a }} {{ truncate($a, 9, $b) }}").warnings().is_empty());
    assert!(compiler.check("t", "{{ truncate($a, 9, \"…\") }}").warnings().is_empty());
}

#[test]
fn double_escape() {
    warnings(
        "double-escape",
        Omega,
        &[
            "‸$html{$html{$field{a}}} ‸$url{$url{$cgi{a}}}",
            "$html{$url{$cgi{a}}} $url{/find?q=$url{$cgi{a}}} $html{$html{constant}}",
            "$def{b,<b>$html{$1}</b>}‸$html{$b{$field{a}}}",
            "$set{a,$html{$cgi{a}}}‸$html{$opt{a}} ‸$highlight{$html{$field{a}},$terms}",
            "‸$html{$snippet{$field{a}}}",
            "$httpheader{Content-Type,application/rss+xml}$html{$snippet{$field{a}}}",
        ],
    );
    warnings("double-escape", Thalassa, &["‸%[ltgt:%[html:safe]] %[q:%[ltgt:%a%]]"]);
    warnings("double-escape", Slicc, &["`‸HTTPEncode(HTTPEncode(a))` `HTTPEncode(URLEncode(a))`"]);
}

#[test]
fn template_injection() {
    warnings(
        "template-injection",
        Omega,
        &["‸$include{$html{$cgi{page}}} $include{$if{$cgi{a},one,two}} $include{p$add{$cgi{n}}}"],
    );
    warnings(
        "template-injection",
        Thalassa,
        &[
            "‸%{html:raw} ‸%{html:safe} %{html:bold:x} %{if:1:%title%}",
            "‸%[html:%kind%] ‸%[foreach:a:%macro%]",
        ],
    );
    warnings(
        "template-injection",
        Sequell,
        &[
            "‸$(eval $a) ‸$(eval $1) $(eval (length $a)) $(eval `$a) ‸$(.echo $a)",
            "$(let (x $a y safe) (eval $y) ‸(eval $x))",
            "$(let (f (fn (x) ‸(eval $x)) g (fn (x) (length $x))) (f $a) (eval (g $a)))",
            "$(map (fn (x) ‸(eval $x)) (split $a)) $(map $upper (list a))",
            "$(let (x safe) (set! x $a) ‸(eval $x))",
            "‸$(re-replace a $b text) $(re-replace $a b $c) ‸$(call $name 1)",
            "$(let (xs (map (fn (x) $x) $a)) ‸(exec (car $xs)))",
        ],
    );
}

#[test]
fn late_setting() {
    warnings(
        "late-setting",
        Omega,
        &[
            "$set{stemmer,none}$addfilter{A}$msize‸$set{stemmer,none}‸$addfilter{A}$set{thousand,.}",
            "$html{$query}$set{weighting,bool}$addfilter{A}‸$set{flag_love,1}‸$setmap{prefix,a,A}",
            "$if{$cgi{a},$msize,$set{weighting,bool}}‸$set{weighting,bool}",
            "$def{setup,‸$set{weighting,bool}}$hitlist{x}$setup",
            "$def{count,$msize}$set{weighting,bool}$count",
        ],
    );
}

#[test]
fn doubtful_calls_and_stray_percents() {
    warnings("doubtful-call", Omega, &["$include{$opt{page}}$their_macro ‸$feild{a}"]);
    warnings(
        "doubtful-call",
        Thalassa,
        &["‸%[html:blod] ‸%[opt:site:title] %[opt:site:name] ‸%[if:%a%:http://b:c]"],
    );
    warnings("stray-percent", Thalassa, &["50‸% of 80% a‸%20b%20c 100%% 9‸%"]);
}

#[test]
fn each_kind_of_escape_is_safe_for_its_own_target() {
    let omega = [
        "<p>$escape{$field{a},html}$escape{$field{a},xml}$escape{$field{a},url}</p>",
        "<p>$escape{‸$field{a},sql}$escape{‸$field{b},csv}$escape{$html{$field{c}},json}</p>",
        "<a href=$escape{‸$field{a},shell}",
        "DELETE FROM t WHERE a<b AND c>$escape{$field{a},sql};",
    ];
    warnings("unescaped-output", Omega, &omega);
    warnings("unescaped-output", Thalassa, &["<br>%[escape|%a%|html]%[escape|‸%b%|json]"]);
    warnings(
        "double-escape",
        Omega,
        &["‸$html{$escape{$field{a},xml}}$html{$escape{$field{a},sql}}"],
    );
}

#[test]
fn unknown_settings_in_omega() {
    warnings(
        "unknown-setting",
        Omega,
        &[
            "‸$set{flag_wildcrad,1}‸$set{S:flag_x,$cgi{a}}$set{flag_wildcard,1}$set{flag_fuzzy,1}",
            "‸$set{stemmer,klingon}$set{stemmer,fr}$set{stemmer,}$set{stemmer,$cgi{a}}",
            "‸$set{weighting,bm26 1}$set{weighting,bm25 1}‸$set{weightingpurefilter,none}",
            "‸$set{stem_strategy,most}$set{stem_strategy,all_z}‸$set{expansion,bo2}$set{own,x}",
        ],
    );
    assert_eq!(
        check(Omega, "$set{flag_wildcrad,1}").warnings()[0].help(),
        Some("did you mean `flag_wildcard`?")
    );
    assert_eq!(check(Omega, "$snippet{a,9,exhaustive|x}").errors().len(), 1);
}

#[test]
fn a_comment_allows_one_warning() {
    warnings(
        "unescaped-output",
        Omega,
        &[
            "‸$cgi{a}${allow(unescaped-output): why}$cgi{b}‸$cgi{c}",
            "${allow(unescaped-output, unescaped-output)}$cgi{a}$cgi{b}",
            "${allow(double-escape)}‸$cgi{a} allow(unescaped-output)",
        ],
    );
    for (source, left) in [
        ("$cgi{a}$cgi{b}#\n$cgi{c}", "template:1:1 template:2:1"),
        ("#\n$cgi{a}$cgi{b}", "template:2:8"),
        ("#\n\n$cgi{a}", "template:3:1"),
    ] {
        let report = check(Omega, &source.replace('#', "${allow(unescaped-output)}"));
        let places = report.warnings().iter().map(|it| it.place().unwrap().to_string());
        assert_eq!(Vec::from_iter(places).join(" "), left);
    }
}

#[test]
fn sliccware_and_thalassa_have_such_comments_too() {
    let count = |source: &str| check(Slicc, source).warnings().len();
    assert_eq!(count("`a` `b`"), 2);
    assert_eq!(count("<!-- ## allow(unescaped-output) ## -->`a` `b`"), 1);
    let sandbox = crate::common::Sandbox::new();
    for (heading, warnings) in
        [("; allow(unescaped-output)\n; more\n", 1), ("; allow(unescaped-output)\n\n", 2)]
    {
        sandbox.write("site.ini", format!("[html]\n{heading}a = %[li:x]\nb = %[li:y]\n"));
        let flags = ["--format", "json", "--ini", "site.ini", "-e", "%[html:a]%[html:b]"];
        let output = sandbox.run(&[&["check", "-d", "thalassa"][..], &flags].concat());
        assert!(output.text().contains(&format!("\"warnings\":{warnings}")), "{}", output.text());
    }
}
