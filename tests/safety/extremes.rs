//! Calls builtins directly, with extreme arguments of every type. The `safety` benchmark shares it.

use std::sync::Arc;

use fastrand::Rng;
use quintet_compiler::{FrontEnd, Options, dialects};
use quintet_vm::builtin::Builtin;
use quintet_vm::bytecode::module::Source;
use quintet_vm::host::{Host, Loader, Snippet};
use quintet_vm::{
    Cx, Entry, Fault, Input, Limits, Machine, Outcome, Program, Record, Render, Value,
};

pub static FRONT_ENDS: [&FrontEnd; 5] = [
    &dialects::omega::FRONT_END,
    &dialects::sigmath::FRONT_END,
    &dialects::thalassa::FRONT_END,
    &dialects::slicc::FRONT_END,
    &dialects::sequell::FRONT_END,
];

/// Numbers at the edges of the integer types, of floats, and of the calendar.
#[rustfmt::skip]
pub const NUMBERS: &[&str] = &[
    "0", "1", "-1", "2", "3", "10", "36", "255", "400", "65536", "1000000", "2147483647",
    "-2147483648", "4294967295", "253402300800", "-62167219201", "9223372036854775807",
    "-9223372036854775808", "18446744073709551616", "0.5", "-0.0", "1e308", "-1e308", "5e-324",
    "NaN", "inf", "-inf",
];

/// Short texts that some builtin reads as a format, a pattern, a name or an option.
#[rustfmt::skip]
const WORDS: &[&[u8]] = &[
    b"", b" ", b"a", b"b", b"g", b"n", b",", b"\t", b"%", b"\\", b"\0", b"\xff", b"\xe2\x82",
    "ß\u{130}\u{10ffff}".as_bytes(), b"%s", b"%d", b"%f", b"%c", b"%Y", b"%999999999d",
    b"%.99999f", b"%*d", b"%99999999999999999999Y", b"$1", b"(a*)*b", b"(a|aa)+$", b".*?x",
    b"\\b", b"(?i)\\w{99}", b"*a*?b", b"../..", b"DATE", b"CURRENCY", b"md5", b"9999-99-99",
    b"+99999999999 years", b"2020-02-30 25:61:61",
];

/// Each of these, repeated, makes a long text.
#[rustfmt::skip]
const PIECES: &[&[u8]] = &[
    b"a", b" ", b"9", b"a ", b"\t", b"a\t", b"1\t", b",", b"\n", b"\xff", "é".as_bytes(),
    "\u{390}".as_bytes(), b"<", b"\"", b"(", b"*a", b"?", b"a?", b"%c", b"%s", b"%", b"r", b"$1",
    b"\\", b"a=1 ", b"/", b"+1 day ",
];

/// Sequell's own types, which only a render can make.
#[rustfmt::skip]
const FORMS: &[&str] = &[
    "$(fn (x) $x)", "$(fn (. all) $all)", "$(fn (a b) -1)", "$(scope)", "$(time)", "$(hash a 1)",
    "$(interval-year 99999999999999)", "$(interval-second 1)", "$(re-find (str '(a)(b)?') a)",
    "$(* 9223372036854775807 -9223372036854775807)", "$(range -9223372036854775807 -9223372036854775800)",
];

#[derive(Clone)]
enum Made {
    Value(Value<'static>),
    Form(String),
}

#[derive(Clone)]
pub struct Extreme {
    pub label: String,
    made: Made,
}

fn text(bytes: Vec<u8>) -> Value<'static> {
    Value::text(bytes.leak())
}

fn list(items: impl IntoIterator<Item = Value<'static>>) -> Value<'static> {
    Value::list(Vec::from_iter(items).leak())
}

fn entries(count: usize) -> &'static [Entry<'static>] {
    let entry = |n| Entry { key: text(format!("k{n}").into()), value: Value::int(n as i64) };
    Vec::from_iter((0..count).map(entry)).leak()
}

fn extreme(label: impl ToString, value: Value<'static>) -> Extreme {
    Extreme { label: label.to_string(), made: Made::Value(value) }
}

fn numbers() -> Vec<Extreme> {
    let both_forms = |&digits: &&'static str| {
        let number = digits.parse().map_or(Value::float(digits.parse().unwrap()), Value::int);
        [extreme(digits, number), extreme(format!("{digits:?}"), Value::text(digits.as_bytes()))]
    };
    NUMBERS.iter().flat_map(both_forms).collect()
}

fn long_texts(length: usize) -> Vec<Extreme> {
    let repeated = |piece: &[u8], count| {
        extreme(format!("\"{}\"×{count}", piece.escape_ascii()), text(piece.repeat(count)))
    };
    let mut texts: Vec<_> =
        PIECES.iter().map(|piece| repeated(piece, length / piece.len())).collect();
    texts.push(extreme("\"aa…b\"", text([b"a".repeat(length / 2), b"b".into()].concat())));
    for separator in [' ', '\t'] {
        let words = (0..length / 6).map(|n| format!("{}{separator}", n * 7919 % 100_003));
        texts.push(extreme(
            format!("words by {separator:?}"),
            text(String::from_iter(words).into()),
        ));
    }
    texts
}

fn structures(length: usize) -> Vec<Extreme> {
    let (long, count) = (text(b"a".repeat(length)), length / 8);
    vec![
        extreme("absent", Value::ABSENT),
        extreme("nil", Value::NIL),
        extreme("true", Value::bool(true)),
        extreme("[]", list([])),
        extreme("[1]", list([Value::int(1)])),
        extreme("mixed", list([Value::NIL, long, Value::float(f64::NAN), Value::int(i64::MIN)])),
        extreme("integers", list((0..count as i64).map(|n| Value::int(n * 7919 % 100_003)))),
        extreme("floats", list(vec![Value::float(1.234_567_890_123e-300); count])),
        extreme("long texts", list(vec![long; count])),
        extreme("empty texts", list(vec![Value::EMPTY; count])),
        extreme("map", Value::map(entries(count))),
        // As deep as a record can be.
        extreme("deep", (0..128).fold(Value::NIL, |inner, _| list([inner]))),
    ]
}

fn forms(length: usize) -> Vec<Extreme> {
    let large = [
        format!("$(do {})", "7".repeat(length / 8)),
        format!("$(apply hash (range 1 {}))", length / 16 * 2),
        "$(reduce (fn (v i) (list $v $v)) (range 1 70))".into(),
    ];
    let form = |form: String| Extreme { label: format!("{form:.40}"), made: Made::Form(form) };
    FORMS.iter().map(ToString::to_string).chain(large).map(form).collect()
}

/// One dialect, a record with hits, and arguments to choose from.
pub struct Rig {
    front_end: &'static FrontEnd,
    host: Host,
    groups: Vec<Vec<Extreme>>,
    fields: &'static [Entry<'static>],
}

impl Loader for Rig {
    fn load(&self, snippet: Snippet) -> Result<Arc<Program>, Box<Fault>> {
        self.compile(snippet.text, Some(snippet.mode))
    }
}

impl Rig {
    /// Long arguments are about `length` bytes.
    pub fn new(front_end: &'static FrontEnd, length: usize) -> Self {
        let words = WORDS
            .iter()
            .map(|word| extreme(format!("\"{}\"", word.escape_ascii()), Value::text(word)));
        let mut groups = vec![numbers(), words.collect(), long_texts(length), structures(length)];
        if front_end.language.name == "sequell" {
            groups.push(forms(length));
        }
        let mut host = Host::default();
        (host.now, host.seed) = (Some(1_700_000_000), Some(1));
        host.params.push((b"P".into(), b"a b".into()));
        Self { front_end, host, groups, fields: entries(3) }
    }

    fn compile(&self, text: &[u8], snippet_mode: Option<u32>) -> Result<Arc<Program>, Box<Fault>> {
        let (limits, host) = (&Limits::DEFAULT, &self.host);
        let source = Source { name: "extreme".into(), text: text.into() };
        let options = Options { optimise: true, limits, host, snippet_mode };
        quintet_compiler::compile(self.front_end, source, options)
    }

    /// As many arguments as `builtin` can take.
    pub fn choose(&self, builtin: &Builtin, random: &mut Rng) -> Vec<Extreme> {
        let arity = builtin.signature.arity;
        let count = random.usize(arity.least..=arity.most.min(arity.least + 4));
        let pick = |_| {
            let group = random.choice(&self.groups).unwrap();
            random.choice(group).unwrap().clone()
        };
        (0..count).map(pick).collect()
    }

    /// Renders that share a machine, and so its cache of regexes and snippets.
    pub fn renders(&self) -> Renders<'_> {
        Renders {
            rig: self,
            program: self.compile(b"", Some(0)).unwrap(),
            machine: Machine::default(),
        }
    }
}

pub struct Renders<'r> {
    rig: &'r Rig,
    program: Arc<Program>,
    machine: Machine,
}

impl Renders<'_> {
    /// Runs `work` on the values of `arguments`, in a new render.
    pub fn run(
        &mut self,
        limits: &Limits,
        arguments: &[Extreme],
        work: impl for<'a> FnOnce(&mut Cx<'a>, &[Value<'a>]) -> Outcome<()>,
    ) -> Result<(), Box<Fault>> {
        let Self { rig, program, machine } = self;
        let (host, loader) = (&rig.host, Some(*rig as &dyn Loader));
        let render = Render { program, limits, host, loader, native: false, promotion: None };
        let records = [Record { slots: &[], fields: rig.fields }; 3];
        let input = Input { data: Some(records[0]), hits: Some(&records), ..Input::default() };
        machine.enter(&render, &input, &mut Vec::new(), |cx| {
            let values = arguments.iter().map(|argument| match &argument.made {
                Made::Value(value) => Ok(*value),
                Made::Form(form) => {
                    let function =
                        cx.load(Snippet { name: "form", text: form.as_bytes(), mode: 0 })?;
                    cx.call(function, &[])
                }
            });
            let values: Vec<_> = values.collect::<Outcome<_>>()?;
            work(cx, &values)
        })
    }
}

pub fn describe(builtin: &Builtin, arguments: &[Extreme]) -> String {
    let labels: Vec<_> = arguments.iter().map(|argument| argument.label.as_str()).collect();
    format!("{builtin:?}({})", labels.join(", "))
}
