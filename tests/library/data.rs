//! A program's data gives what its JSON gives, whichever of serde's shapes it has.

use std::cell::Cell;
use std::collections::BTreeMap;

use quintet::{Compiler, Dialect, Host, Input, Records, Template};
use serde::Serialize;
use serde_json::json;
use serde_json::value::RawValue;

use crate::common::spelling;

#[derive(Clone, Serialize)]
enum Variant {
    Unit,
    Newtype(u8),
    Tuple(u8, f32),
    Struct { a: Option<bool> },
}

#[derive(Clone, Serialize)]
struct Inner {
    a: &'static str,
    b: Vec<Variant>,
}

#[derive(Serialize)]
struct Holder<T> {
    unread: u8,
    n: T,
}

#[derive(Serialize)]
struct Flattened<T> {
    #[serde(flatten)]
    holder: Holder<T>,
}

/// Templates that print the field `n`, compute its name, and follow paths into it.
fn templates() -> Vec<Template> {
    let printing = Dialect::ALL.iter().map(|&it| (it, spelling::of(it).field));
    let others = [
        (Dialect::Omega, "$field{n.a}|$field{n.b.2}|$field{n.0}|$field{n.x.y}"),
        (Dialect::Omega, "$field{n}|$field{n.a}"),
        (Dialect::Omega, "$field{$cgi{none}n}|$field{n.a}|$field{alias}"),
        (Dialect::Sequell, "$(eval '$n') $alias"),
    ];
    let compile = |(dialect, source)| {
        Template::compile(dialect, source).map(|it| it.with_fields([("alias", "n.b")]))
    };
    printing.chain(others).map(|it| compile(it).unwrap()).collect()
}

#[track_caller]
fn reads_as_its_json(templates: &[Template], data: &impl Serialize) {
    let json = serde_json::to_string(data).unwrap();
    for template in templates {
        let (mut records, mut expected) = (Records::new(template), Vec::new());
        records.read_object(Input::reader("json", json.as_bytes())).unwrap();
        records.push(data).unwrap();
        template.renderer().render_record(records.get(0).unwrap(), &mut expected).unwrap();
        let mut pushed = Vec::new();
        template.renderer().render_record(records.get(1).unwrap(), &mut pushed).unwrap();
        for found in [template.render(data).unwrap(), pushed] {
            assert_eq!(
                found.escape_ascii().to_string(),
                expected.escape_ascii().to_string(),
                "{json}"
            );
        }
    }
}

#[test]
fn every_shape_reads_as_its_json() {
    let templates = templates();
    let variants = [
        Variant::Unit,
        Variant::Newtype(1),
        Variant::Tuple(2, 0.1),
        Variant::Struct { a: Some(true) },
    ];
    let inner = Inner { a: "é\"<", b: variants.to_vec() };
    macro_rules! check {
        ($($value:expr),* $(,)?) => {$(
            reads_as_its_json(&templates, &Holder { unread: 0, n: &$value });
            reads_as_its_json(&templates, &Flattened { holder: Holder { unread: 0, n: &$value } });
        )*};
    }
    check!(
        true,
        -7i8,
        u64::MAX,
        i128::MIN,
        0.1f32,
        1.0,
        -0.0,
        1e300,
        f64::NAN,
        'é',
        "text",
        (),
        None::<u8>
    );
    check!(
        [1, 2],
        (1, "a"),
        vec![inner.clone()],
        inner,
        variants[0],
        variants[1],
        variants[2],
        variants[3]
    );
    check!(BTreeMap::from([(1, "a"), (2, "b")]), BTreeMap::from([(true, 1)]), Vec::<u8>::new());
    check!(json!({"x": {"y": 1}}), json!({"x.y": 2, "x": {"y": 1}}), json!([{"a": 1}, {"a": [2]}]));
    let raw = RawValue::from_string("{\"a\": 1.50, \"b\": [1, 2, 3]}".into()).unwrap();
    check!(raw);
    reads_as_its_json(&templates, &RawValue::from_string("{\"n\": 1}".into()).unwrap());
    reads_as_its_json(&templates, &json!({"n.a": "dotted", "n": {"a": "nested"}}));
    reads_as_its_json(&templates, &json!({"alias": "hidden", "n": {"b": "reached"}}));
}

/// Counts how often it is serialised.
struct Counted<'c>(&'c Cell<u32>);

impl Serialize for Counted<'_> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.set(self.0.get() + 1);
        serializer.collect_seq((0..100_000).filter(|n| n % 50_000 == 1))
    }
}

#[test]
fn a_field_is_serialised_once_if_it_is_read_and_else_never() {
    for (source, page, times) in [("$field{unread}", "0", 0), ("$field{n}", "1\t50001", 1)] {
        let (count, template) = (Cell::new(0), Template::compile(Dialect::Omega, source).unwrap());
        let rendered = template.render_to_string(&Holder { unread: 0, n: Counted(&count) });
        assert_eq!((rendered.unwrap().as_str(), count.get()), (page, times));
    }
}

#[test]
fn data_that_is_no_object_is_refused() {
    let template = Template::compile(Dialect::Omega, "x").unwrap();
    assert!(template.render(&[1]).is_err() && template.render("text").is_err());
    assert_eq!(template.render(&None::<Inner>).unwrap(), b"x");
    assert!(template.render(&BTreeMap::from([((1, 2), 3)])).unwrap_err().message().contains("key"));
}

fn globals_yield_to_the_data(dialect: Dialect) {
    let host = Host::new().global("n", "shared").unwrap().global("other", &[1]).unwrap();
    for optimise in [true, false] {
        let compiler = Compiler::new(dialect).host(host.clone()).optimise(optimise);
        let template = compiler.compile("t", spelling::of(dialect).field).unwrap();
        let pages = [json!(null), json!({"m": 1}), json!({"n": "own"})];
        assert_eq!(
            pages.map(|it| template.render_to_string(&it).unwrap()),
            ["shared", "shared", "own"]
        );

        let (request, mut page) = (host.clone().global("n", "request").unwrap(), Vec::new());
        template.renderer().host(&request).render(&(), &mut page).unwrap();
        let batch = quintet::Batch::new(&template).on_warning(|warning| panic!("{warning}"));
        batch.run([Input::reader("t.csv", &b"m\n1\n"[..])], &mut page).unwrap();
        assert_eq!(page, b"requestshared");
    }
}
for_each_dialect!(globals_yield_to_the_data);

#[test]
fn a_render_that_is_not_text_is_refused_as_a_string() {
    let template = Template::compile(Dialect::Omega, "$substr{é,0,1}").unwrap();
    assert!(template.render_to_string(&()).unwrap_err().message().contains("not UTF-8"));
}
