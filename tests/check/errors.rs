//! Each mistake is listed once, in source order, whether or not a render would reach it.

use quintet::Dialect::{self, *};
use quintet::{Compiler, Host};

use super::{check, column, unmarked};

#[track_caller]
fn errors(dialect: Dialect, templates: &[&str]) {
    for marked in templates {
        let (source, expected) = unmarked(marked);
        let report = check(dialect, &source);
        let found: Vec<_> = report.errors().iter().map(|error| column(error.place())).collect();
        assert_eq!(found, expected, "{marked}\n{report:#?}");
    }
}

#[test]
fn omega() {
    errors(
        Omega,
        &[
            "‸$feild{a} $if{,‸$htlm{‸$substr{a}}} ‸$! ‸$?",
            "$def{unused,‸$nosuch ‸$match{(,a}}",
            "$def{m,‸$nosuch}$m$m$m",
            "$def{has,‸$match{$1,$cgi{q}}}$has{(}",
            "${$nosuch $html{a,b} $!}",
            "$def{,$1}${‸$nosuch}",
            "$if{$cgi{a},$def{m,x}}$m{1}‸$m{1,2,3,4,5,6,7,8,9,10}",
            "‸$m$if{1,‸$m}$def{n,$m}$def{m,x}$m$n",
            "$map{$range{1,2},$if{$eq{$_,2},$m}$def{m,x}}",
            "$def{html,$1$2}$html{a,b}",
            "‸$include{missing}$include{missing,fallback}",
            "‸$transform{a,b,$cgi{q},z}‸$sort{$cgi{q},x}‸$hash{$cgi{q},crc}‸$setmap{m,k}‸$addfilter{A,Z}",
            "$match{a #(,b,$cgi{flags}}$div{1,0}$sort{b,ru}$addfilter{A,N}",
            "a ‸$html{b",
        ],
    );
}

#[test]
fn sigmath() {
    errors(
        SigMath,
        &[
            "{{ 1 + ‸}} {{ ‸nosuch(‸abs(1, 2)) + ‸flor(1) }} ‸{{ 1",
            "{{ if(0, ‸uc($a, \"sideways\"), ‸padding($a, 3, \"up\")) }} {{ ‸fetchvar(\"a\") }}",
            "{{ 1 / 0 }} {{ sqrt($a) }} {{ round($a, 2) }}",
        ],
    );
}

#[test]
fn thalassa() {
    errors(
        Thalassa,
        &[
            "%[if::‸%[trimm:a]] ‸%[ltgt:a:b] ‸%[lindex:a] %variable%",
            "‸%[foreach:a b:nosuch] ‸%[foreach:a b:ltgt:extra] %[foreach:a b:html:bold]",
            "‸%{nosuch:a} ‸%{title} ‸%{if:1:a:%[nosuch:b]} %{if:1:%title%}",
            "‸%[trim:a",
            "‸%{if:a",
            "‸%title",
            "100%% %[trim:%]]",
        ],
    );
}

#[test]
fn slicc() {
    errors(
        Slicc,
        &[
            "`IF ( 0 )``‸_@NOSUCH(1) + ‸_@STRLEN(1, 2)``ENDIF` `‸BREAK` `‸LIST`",
            "`IF ( 0 )``‸FormatString(n, \"FIXED POINT\", 12)``ENDIF`",
            "`1 / 0` `FormatString(n, \"CURRENCY\", units)` <!-- ## `nosuch(1)` ## -->",
        ],
    );
}

#[test]
fn sequell() {
    errors(
        Sequell,
        &[
            "‸$(uper a) $(if 0 ‸(car a b)) $(fn (x) ‸(mod 1)) $(map ‸lowr $xs)",
            "$(let (f (fn (a) $a)) ‸(f 1 2))",
            "$(let (f (fn (g) (g 1))) (f $upper)) $(quote (data here)) $(/ 1 0)",
            "‸$(re-find '(' $a) ‸$(re-replace '[' x $a) $(re-find 'a+' $a)",
            "‸$(!nosuch a) $(.echo a)",
            "‸$(upper a",
        ],
    );
}

#[test]
fn an_unknown_call_gets_a_hint() {
    for (dialect, source, hint) in [
        (Omega, "$def{row,x}$rwo", "did you mean `$row`?"),
        (Thalassa, "%[trimm:a]", "did you mean `trim`?"),
        (Sequell, "$(let (twice (fn (x) $x)) (twcie 1))", "did you mean `twice`?"),
    ] {
        let report = check(dialect, source);
        let hints: Vec<_> = report.errors().iter().map(|error| error.help()).collect();
        assert_eq!(hints, [Some(hint)], "{report:#?}");
    }
}

#[test]
fn the_hosts_functions_are_known_with_their_counts() {
    let host = Host::new().function("mine", 1..=1, |_, _| Ok(()));
    for (dialect, source) in [
        (Omega, "$mine{a} $mine{a,b}"),
        (SigMath, "{{ mine(1) }} {{ mine(1, 2) }}"),
        (Thalassa, "%[mine:a] %[mine:a:b]"),
        (Slicc, "`mine(1)` `mine(1, 2)`"),
        (Sequell, "$(mine a) $(mine a b)"),
    ] {
        let report = Compiler::new(dialect).host(host.clone()).check("template", source);
        assert!(matches!(report.errors(), [only] if column(only.place()) > 9), "{report:#?}");
    }
}

#[test]
fn habits_from_other_languages_get_the_dialects_own_way() {
    for (dialect, source, advice) in [
        (Dialect::Slicc, "`if (a)`x`endif`", "`IF ( test )`"),
        (Dialect::Slicc, "`IF (a)`x`ELSE IF (b)`y`ENDIF`", "begin another `IF`"),
        (Dialect::Slicc, "`FormatString(a, \"MONEY\")`", "CURRENCY"),
        (Dialect::Slicc, "`name + \" \"`", "to join texts"),
        (Dialect::SigMath, "{{ $user.name }}", "user_name=user.name"),
        (Dialect::SigMath, "{{ $a . $b }}", "`{{ $a }}{{ $b }}`"),
        (Dialect::SigMath, "{{ concat($a, $b) }}", "`{{ $a }}{{ $b }}`"),
    ] {
        let report = check(dialect, source);
        assert!(report.errors()[0].help().is_some_and(|help| help.contains(advice)), "{report:?}");
    }
}
