//! The parts of the API that its own examples do not cover.

use quintet::{Compiler, Dialect, ErrorKind, Field, Host, RecordBuilder, Template};
use serde::Serialize;

#[derive(Serialize)]
struct Item<'a> {
    name: &'a str,
    price: f64,
    tags: [&'a str; 2],
    note: Option<&'a str>,
}

/// The traits that callers rely on. Losing one would break them, and this build.
const _: () = {
    use std::fmt::Debug;

    use quintet::*;

    const fn sent<T: Debug + Send>() {}
    const fn shared<T: Debug + Send + Sync>() {}
    const fn cloned<T: Clone + Debug + Send + Sync>() {}
    const fn error<T: std::error::Error + Send + Sync + 'static>() {}

    sent::<(Batch, Input, RecordBuilder, Renderer)>();
    shared::<(Bundle, Profile, Records, Rejected, Report, Warning)>();
    cloned::<(Builtin, Compiler, Dialect, Engine, Host, Limits, NamedTemplate, Template)>();
    cloned::<(ErrorKind, Field, InputFormat, InputWarning, Place, Record, Samples, Stats)>();
    error::<Error>();
};

#[test]
fn threads_share_a_template() {
    let source = "$field{name} $field{price} $list{$field{tags},+}[$field{note}]";
    let template = Template::compile(Dialect::Omega, source).unwrap();
    std::thread::scope(|scope| {
        for name in ["a", "b", "c"] {
            let template = &template;
            scope.spawn(move || {
                let mut output = Vec::new();
                template
                    .render_to(
                        &Item { name, price: 1.5, tags: ["x", "y"], note: None },
                        &mut output,
                    )
                    .unwrap();
                assert_eq!(output, format!("{name} 1.5 x+y[]").as_bytes());
            });
        }
    });
}

#[test]
fn a_failed_render_appends_nothing_and_says_where() {
    let template = Compiler::new(Dialect::Omega).compile("page", "text\n  $nosuch").unwrap();
    let mut output = b"before".to_vec();
    let error = template.renderer().render(&(), &mut output).unwrap_err();
    let place = error.place().unwrap();
    assert_eq!(
        (error.kind(), place.file.as_str(), place.line, place.column),
        (ErrorKind::Template, "page", 2, 3)
    );
    assert_eq!(output, b"before");
}

#[test]
fn a_builder_can_be_filled_again() {
    let owned = String::from("replaced");
    for source in ["$field{a},$field{b}", "$field{a$cgi{x}},$field{b$cgi{x}}"] {
        let template = Template::compile(Dialect::Omega, source).unwrap();
        let (mut builder, mut output) = (RecordBuilder::new(&template), Vec::new());
        builder.set("a", 1).set("a", Some(2.5)).set("b", true).set("unread", Field::Null);
        template.renderer().render_record(builder.record(), &mut output).unwrap();
        builder.clear();
        builder.set("a", &owned).set("a", None::<i64>).set("b", &b";\xff"[..]);
        template.renderer().render_record(builder.record(), &mut output).unwrap();
        assert_eq!(output, b"2.5,true,;\xff");
    }
}

#[test]
fn records_belong_to_one_template() {
    let [first, second] =
        ["$field{a}", "$field{b}"].map(|source| Template::compile(Dialect::Omega, source).unwrap());
    let builder = RecordBuilder::new(&first);
    let error = second.renderer().render_record(builder.record(), &mut Vec::new()).unwrap_err();
    assert!(error.message().contains("another template"));
}

#[test]
fn a_user_function_can_fail_and_its_arguments_are_counted() {
    let host = Host::new().function("refuse", 0..=1, |_, _| Err("no reason".into()));
    let render =
        |source| Compiler::new(Dialect::Omega).host(host.clone()).compile("t", source)?.render(&());
    assert!(render("$refuse").unwrap_err().message().contains("no reason"));
    assert!(render("$refuse{a,b}").unwrap_err().message().contains("arguments"));
    assert_eq!(render("$refuze").unwrap_err().help(), Some("did you mean `$refuse`?"));
}
