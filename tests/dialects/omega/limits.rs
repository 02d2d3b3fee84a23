use quintet::{Dialect, ErrorKind, Limits, Result};

use crate::common::on_vm;

fn render(source: &str, steps: u64) -> Result<Vec<u8>> {
    let template = on_vm(Dialect::Omega, source)?;
    let (mut limits, mut output) = (Limits::default(), Vec::new());
    limits.steps = steps;
    template.renderer().limits(limits).render(&(), &mut output).map(|()| output)
}

fn nested(open: &str, depth: usize) -> String {
    format!("{}x{}", open.repeat(depth), "}".repeat(depth))
}

#[test]
fn runaway_templates_reach_a_limit() {
    for source in [
        "$def{M,$M}$M",
        "$def{M,$M{$1$1}}$M{x}",
        "$foreach{$range{1,2147483647},}",
        "$length{$range{-2147483648,2147483647}}",
        "$match{^(a+)+\\d,aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa}",
        "$match{((?1)),a}",
        "$transform{a(?=a*),,$foreach{$range{1,20000},a},g}",
        "$setmap{m,a,1}$jsonobject{m,$setmap{m,$_a,1}}",
        &nested("$if{", 100_000),
    ] {
        let error = render(source, 1_000_000).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit, "{source:.80}");
    }
}

#[test]
fn large_honest_work_passes() {
    let steps = Limits::default().steps;
    for (source, expected) in [
        (format!("$add{{{}1}}", "$opt{n}1,".repeat(60_000)), "60001"),
        ("$length{$sort{$unique{$range{1,100000}},n}}".into(), "100000"),
        ("$length{$transform{\\d+,x,$range{1,100000},g}}".into(), "100000"),
        // Each level has a form for the command and one for the macro.
        (format!("$if{{,$def{{or,}}}}{}", nested("$or{,", 300)), "x"),
    ] {
        assert_eq!(render(&source, steps).unwrap(), expected.as_bytes(), "{source:.80}");
    }
}
